// Draws a mode as a surface that turns and swings. viewer.py and relief.py make its data.
// It paints the pixels itself, so it needs no WebGL. Lengths count pixels of the relief.
"use strict";

const root = document.getElementById("viewer");
const [choice, button, slider, screen, picture] = ["select", "button", "input", "canvas", "img"]
  .map(name => root.querySelector(name));
const data = JSON.parse(root.dataset.relief);

const START = {yaw: -0.5, pitch: 0.6}; // radians; at a pitch of π/2 the eye is above the plate
const KEYS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
const KEY_TURN = Math.PI / 24;
const PERIOD = 2000; // milliseconds
const TALLEST = 0.4; // the largest amplitude, as a fraction of the plate's radius
const STEEPEST = 4; // and as the slope that it may give
const FARTHEST = 0.14, MOST_STRAIN = 0.8; // the same two for shifts, which must not fold the plate
const LAMP = [-0.35, -0.45, 0.82]; // to the right, away from the eye, and upward

function unpacked(text, Type) {
  return new Type(Uint8Array.from(atob(text), letter => letter.charCodeAt(0)).buffer);
}

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

// The plate

const [rows, columns] = data.shape, tile = data.tile;
const layers = unpacked(data.layers, Uint8Array);
const corners = unpacked(data.corners, Uint32Array);
const pixelLayers = new Uint8Array(rows * columns);
const layered = unpacked(data.layeredPixels, Uint32Array);
unpacked(data.pixelLayers, Uint8Array).forEach((layer, i) => pixelLayers[layered[i]] = layer);

const nodes = [];
unpacked(data.tiles, Uint16Array).forEach((number, patch) => {
  const x = number * tile % columns, y = tile * Math.floor(number * tile / columns);
  for (let k = 0; k < 4; k++) {
    nodes[corners[4 * patch + k]] = {
      x: x + tile * (k & 1), y: y + tile * (k >> 1),
      height: 0, slopeX: 0, slopeY: 0, shiftX: 0, shiftY: 0, // of the mode
      left: 0, top: 0, depth: 0, colour: 0, light: 0, // in the present view
    };
  }
});
const patches = Array.from(layers, (layer, patch) => (
  {layer, nodes: Array.from(corners.subarray(4 * patch, 4 * patch + 4), node => nodes[node])}
));
const radius = largest(node => Math.hypot(node.x - columns / 2, node.y - rows / 2));

const state = {...START, phase: 0, playing: false, visible: true, lastTime: null, pending: false};
let tallest; // the present mode's largest amplitude
let shifts; // its two components in the plane, if it moves mainly there
let colours; // of its deflection, or else of the size of those shifts
let skin; // the plate's picture with the nodal lines, bottom row first

function largest(measure) {
  return nodes.reduce((most, node) => Math.max(most, measure(node)), 0);
}

function chooseMode() {
  const heights = unpacked(data.heights[choice.selectedIndex], Int16Array);
  shifts = data.shifts?.[choice.selectedIndex]?.map(text => unpacked(text, Int16Array));
  colours = unpacked(shifts ? data.shiftColours : data.colours, Uint8Array);
  nodes.forEach((node, i) => {
    [node.shiftX, node.shiftY] = shifts?.map(along => along[i] / data.peak) ?? [0, 0];
    Object.assign(node, {height: heights[i] / data.peak, slopeX: 0, slopeY: 0, patches: 0});
  });
  for (const patch of patches) {
    const [a, b, c, d] = patch.nodes.map(node => node.height);
    for (const node of patch.nodes) { // a running mean over the node's patches
      node.patches += 1;
      node.slopeX += ((b + d - a - c) / (2 * tile) - node.slopeX) / node.patches;
      node.slopeY += ((c + d - a - b) / (2 * tile) - node.slopeY) / node.patches;
    }
  }
  const slope = largest(node => Math.hypot(node.slopeX, node.slopeY));
  tallest = Math.min(TALLEST * radius, STEEPEST / slope);
  if (shifts) tallest = Math.min(tallest, FARTHEST * radius, MOST_STRAIN / largestStrain());
  skin = skinWith(data.nodalLines[choice.selectedIndex]);
}

// Along the lower and the left side of any patch.
function largestStrain() {
  const between = (p, q) => Math.hypot(q.shiftX - p.shiftX, q.shiftY - p.shiftY) / tile;
  return patches.reduce((most, {nodes: [a, b, c]}) => (
    Math.max(most, between(a, b), between(a, c))
  ), 0);
}

function skinWith(lines) {
  const width = picture.naturalWidth, height = picture.naturalHeight;
  const pen = Object.assign(document.createElement("canvas"), {width, height}).getContext("2d");
  pen.setTransform(1, 0, 0, -1, 0, height);
  pen.drawImage(picture, 0, 0);
  const scale = width / columns / data.lineSteps;
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  Object.assign(pen, {lineWidth: data.lineSteps, lineJoin: "round", lineCap: "round"});
  pen.globalCompositeOperation = "source-atop";
  for (const line of lines) {
    const points = unpacked(line, Uint16Array);
    pen.beginPath();
    for (let i = 0; i < points.length; i += 2) pen.lineTo(points[i], points[i + 1]);
    pen.stroke();
  }
  const image = pen.getImageData(0, 0, width, height), bytes = image.data;
  for (let i = 0; i < bytes.length; i += 4) { // times the opacity, so that they can be averaged
    for (let k = 0; k < 3; k++) bytes[i + k] = bytes[i + k] * bytes[i + 3] / 255;
  }
  return {width, height, bytes, words: new Int32Array(bytes.buffer), detail: width / columns};
}

// Painting

const context = screen.getContext("2d");
const frame = context.createImageData(screen.width, screen.height);

function paint() {
  project();
  frame.data.fill(255);
  // A surface of heights hides itself rightly if it is painted from the back of its ground plan.
  const depth = patch => patch.nodes[0].depth + patch.nodes[3].depth;
  patches.sort((first, second) => depth(second) - depth(first));
  for (const {layer, nodes: [a, b, c, d]} of patches) {
    const [far, near] = b.depth > c.depth ? [b, c] : [c, b];
    paintTriangle(a, far, d, layer);
    paintTriangle(a, near, d, layer);
  }
  context.putImageData(frame, 0, 0);
}

function project() {
  const [cosYaw, sinYaw] = [Math.cos(state.yaw), Math.sin(state.yaw)];
  const [cosPitch, sinPitch] = [Math.cos(state.pitch), Math.sin(state.pitch)];
  const swing = Math.cos(state.phase), lift = swing * tallest * slider.value / slider.max;
  const tallness = Math.hypot(sinPitch, TALLEST * cosPitch) * 1.1;
  const zoom = Math.min(screen.width, screen.height / tallness) / (2 * radius);
  for (const node of nodes) {
    const x = node.x - columns / 2 + lift * node.shiftX, y = node.y - rows / 2 + lift * node.shiftY;
    node.depth = x * sinYaw + y * cosYaw;
    node.left = screen.width / 2 + zoom * (x * cosYaw - y * sinYaw);
    node.top = screen.height / 2 - zoom * (node.depth * sinPitch + lift * node.height * cosPitch);
    const moved = Math.abs(swing) * Math.hypot(node.shiftX, node.shiftY);
    node.colour = 127.5 + 127 * clamp(shifts ? 2 * moved - 1 : swing * node.height, -1, 1);
    const right = lift * (node.slopeX * cosYaw - node.slopeY * sinYaw);
    const away = lift * (node.slopeX * sinYaw + node.slopeY * cosYaw);
    const side = sinPitch < 0 ? -1 : 1; // the lamp is on the eye's side of the plate
    const facing = LAMP[2] - side * (right * LAMP[0] + away * LAMP[1]);
    node.light = 0.62 + 0.38 * Math.max(facing / Math.hypot(right, away, 1), 0);
  }
}

// Covers the pixels whose centres lie in the triangle, so that neighbours leave no seam.
function paintTriangle(a, b, c, layer) {
  if (a.top > b.top) [a, b] = [b, a];
  if (b.top > c.top) [b, c] = [c, b];
  if (a.top > b.top) [a, b] = [b, a];
  const area = (b.left - a.left) * (c.top - a.top) - (c.left - a.left) * (b.top - a.top);
  if (Math.abs(area) < 1e-9) return;
  const crossing = (p, q, top) => p.left + (q.left - p.left) * (top - p.top) / (q.top - p.top);
  const {width, height} = frame;
  for (let top = Math.max(Math.ceil(a.top), 0); top < Math.min(c.top, height); top++) {
    const one = crossing(a, c, top);
    const other = top < b.top ? crossing(a, b, top) : crossing(b, c, top);
    const end = Math.min(Math.max(one, other), width);
    for (let left = Math.max(Math.ceil(Math.min(one, other)), 0); left < end; left++) {
      const s = ((left - a.left) * (c.top - a.top) - (c.left - a.left) * (top - a.top)) / area;
      const t = ((b.left - a.left) * (top - a.top) - (left - a.left) * (b.top - a.top)) / area;
      const r = 1 - s - t, x = r * a.x + s * b.x + t * c.x, y = r * a.y + s * b.y + t * c.y;
      const under = (y | 0) * columns + (x | 0);
      if (pixelLayers[under] !== layer) {
        if (borders(under, layer)) paintInk(4 * (top * width + left), x, y);
        continue;
      }
      const colour = r * a.colour + s * b.colour + t * c.colour;
      const light = r * a.light + s * b.light + t * c.light;
      paintPixel(4 * (top * width + left), x, y, 3 * (colour | 0), light);
    }
  }
}

function paintPixel(at, x, y, colour, light) {
  const {width, height, words, detail} = skin, pixels = frame.data;
  const u = clamp(x * detail - 0.5, 0, width - 1.001);
  const v = clamp(y * detail - 0.5, 0, height - 1.001);
  const i = (v | 0) * width + (u | 0), word = words[i];
  const plain = word === words[i + 1] && word === words[i + width] && word === words[i + width + 1];
  if (plain && word === 0) return;
  if (plain && word === -1) { // opaque white, as nearly everywhere
    for (let k = 0; k < 3; k++) pixels[at + k] = colours[colour + k] * light;
    return;
  }
  const behind = 1 - sampled(4 * i + 3, u % 1, v % 1);
  for (let k = 0; k < 3; k++) {
    const own = sampled(4 * i + k, u % 1, v % 1) * colours[colour + k] * light;
    pixels[at + k] = own + behind * pixels[at + k];
  }
}

function borders(pixel, layer) {
  return [-columns, -1, 1, columns].some(step => pixelLayers[pixel + step] === layer);
}

// The sides of a slit part along a staircase, so each takes the dark outline a pixel beyond it.
function paintInk(at, x, y) {
  const u = Math.max(x * skin.detail - 0.5, 0), v = Math.max(y * skin.detail - 0.5, 0);
  const i = 4 * ((v | 0) * skin.width + (u | 0));
  const [red, green, blue, opacity] = [0, 1, 2, 3].map(k => sampled(i + k, u % 1, v % 1) || 0);
  for (let k = 0; k < 3; k++) frame.data[at + k] *= 1 - opacity + Math.max(red, green, blue);
}

// One channel of the skin between four of its pixels, from 0 to 1.
function sampled(at, right, up) {
  const bytes = skin.bytes, above = at + 4 * skin.width;
  const low = bytes[at] + right * (bytes[at + 4] - bytes[at]);
  const high = bytes[above] + right * (bytes[above + 4] - bytes[above]);
  return (low + up * (high - low)) / 255;
}

// The controls

function repaint() {
  if (state.pending) return;
  state.pending = true;
  requestAnimationFrame(time => {
    const moving = state.playing && state.visible;
    if (moving) state.phase += 2 * Math.PI * (time - (state.lastTime ?? time)) / PERIOD;
    Object.assign(state, {lastTime: moving ? time : null, pending: false});
    paint();
    if (moving) repaint();
  });
}

function turn(yaw, pitch) {
  state.yaw += yaw;
  state.pitch = clamp(state.pitch + pitch, -Math.PI / 2, Math.PI / 2);
  repaint();
}

function togglePlaying() {
  Object.assign(state, {playing: !state.playing, phase: 0, lastTime: null});
  button.textContent = state.playing ? "Stop" : "Animate";
  repaint();
}

function start() {
  let grip = null; // the last event of the pointer that drags
  screen.addEventListener("pointerdown", event => {
    if (!event.isPrimary || event.button !== 0) return;
    screen.setPointerCapture(event.pointerId);
    grip = event;
  });
  screen.addEventListener("pointermove", event => {
    if (event.pointerId !== grip?.pointerId) return;
    const rate = 1.5 * Math.PI / screen.clientWidth;
    turn(rate * (event.clientX - grip.clientX), rate * (event.clientY - grip.clientY));
    grip = event;
  });
  screen.addEventListener("lostpointercapture", () => grip = null);
  screen.addEventListener("keydown", event => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key in KEYS) turn(...KEYS[event.key].map(step => step * KEY_TURN));
    else if (event.key === "Home") Object.assign(state, START);
    else if (event.key === " ") togglePlaying();
    else return;
    event.preventDefault();
    repaint();
  });
  choice.addEventListener("change", () => {
    chooseMode();
    repaint();
  });
  slider.addEventListener("input", repaint);
  button.addEventListener("click", togglePlaying);
  new IntersectionObserver(entries => {
    state.visible = entries.at(-1).isIntersecting;
    if (state.playing) repaint();
  }).observe(screen);
  chooseMode();
  paint();
  root.hidden = false;
}

addEventListener("load", start);
