#!/bin/bash
# Strong and weak scaling in 3D, on 1, 2, 4, ... of the job's tasks. From the checkout:
#     sbatch --ntasks=256 benchmarks/scaling.slurm
# Load the modules that give PETSc first, and run `scripts/platevem --version` once to set up.
#SBATCH --ntasks=64
#SBATCH --time=01:00:00
#SBATCH --exclusive
#SBATCH --mem=0
set -euo pipefail
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

run() {
    local ranks=$1 kind=$2 dofs=$3
    PETSC_OPTIONS="-log_view :$kind-$SLURM_JOB_ID-$ranks.log" \
        srun --ntasks="$ranks" scripts/python -m benchmarks.scaling "$kind" --dofs "$dofs" \
        >>"$kind-$SLURM_JOB_ID.jsonl"
}

for ((ranks = 1; ranks <= SLURM_NTASKS; ranks *= 2)); do
    run "$ranks" strong 8e6
    run "$ranks" weak 125e3
done
