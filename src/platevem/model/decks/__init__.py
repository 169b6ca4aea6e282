"""From what a deck says of nodes and cells to a plate: its supports, sections and attachments.

A *deck* is the input file of Nastran, Abaqus or CalculiX, and a *card* one of its entries. A
*component* is a constraint, spring or mass that acts at some nodes along or about one direction.
The *cover* gives each cell its section, which is a *shell* of layers, and a *stock* is a material
as the deck states it. The *grain* is the direction from which a cell's angles of material count. A
*patch* is a set of cells with one section. An *obstacle* is a reason to refuse the deck; all are
gathered, so that one message can list them. A *tie* is a rigid element, and a *spreader* an RBE3 or
a distributing coupling. The *shifts* are the two displacements in the plate's plane.
"""
