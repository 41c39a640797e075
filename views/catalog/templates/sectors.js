// The picture of one pair's sectors. Across is r0/n, so that each ray is an upright line, and up is
// n on a log scale.
const PLOT = { width: 900, height: 330, left: 62, right: 24, top: 14, bottom: 58 };
const SVG_NAMESPACE = document.querySelector("#blank-svg").content.firstChild.namespaceURI;
const MARKS = [
  ["found", "generator with a design"],
  ["impossible", "impossible generator"],
  ["unknown", "open generator"],
  ["stand-in", "design that takes a missing generator's place"],
  ["least", "least optimal design"],
];

function draw(parent, tag, attributes, text = "") {
  const shape = parent.appendChild(document.createElementNS(SVG_NAMESPACE, tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return shape;
}

function drawMark(parent, kind, x, y) {
  const outlines = {
    "impossible": "m-5-5l10 10m0-10l-10 10",
    "stand-in": "m-3.5-3.5h7v7h-7z",
    "least": "m0-9l9 9l-9 9l-9-9z",
  };
  const style = { class: `mark-${kind}` };
  if (kind in outlines) return draw(parent, "path", { ...style, d: `M${x} ${y}${outlines[kind]}` });
  return draw(parent, "circle", { ...style, cx: x, cy: y, r: 4.5 });
}

function showSectors(parent, picture) {
  const { rays, generators, standIns, least } = picture;
  const points = [
    ...(least ? [[...least, "least"]] : []),
    ...generators,
    ...standIns.map(point => [...point, "stand-in"]),
  ];
  const powers = points.map(([n]) => Math.log10(n));
  const lowest = Math.floor(Math.min(...powers)), highest = Math.max(...powers) + 0.15;
  const first = rays[0].share, last = rays.at(-1).share;
  const right = PLOT.width - PLOT.right, bottom = PLOT.height - PLOT.bottom;
  const x = share => PLOT.left + (right - PLOT.left) * (share - first) / (last - first);
  const y = n => bottom - (bottom - PLOT.top) * (Math.log10(n) - lowest) / (highest - lowest);

  const figure = add(parent, "figure");
  const svg = draw(figure, "svg", {
    viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": "Sectors and generators",
  });
  rays.forEach((ray, index) => {
    const next = rays[index + 1];
    if (next) {
      const band = { x: x(ray.share), y: PLOT.top, width: x(next.share) - x(ray.share) };
      draw(svg, "rect", { ...band, height: bottom - PLOT.top, class: `sector-${index % 2}` });
    }
    // Fractions go on a second line, since they can lie close to a whole number.
    const drop = ray.name.includes("/") ? 32 : 17;
    draw(svg, "path", { d: `M${x(ray.share)} ${bottom}v${drop - 12}`, class: "tick" });
    draw(svg, "text", { x: x(ray.share), y: bottom + drop, "text-anchor": "middle" }, ray.name);
  });
  for (let n = 10 ** lowest; Math.log10(n) <= highest; n *= 10) {
    draw(svg, "path", { d: `M${PLOT.left} ${y(n)}H${right}`, class: "grid" });
    draw(svg, "text", { x: PLOT.left - 12, y: y(n) + 4, "text-anchor": "end" }, n);
  }
  draw(svg, "text", { x: 4, y: PLOT.top + 4, class: "axis" }, "n");
  draw(svg, "text", { x: PLOT.width / 2, y: PLOT.height - 4, class: "axis" }, "r₀/n");
  draw(svg, "path", { d: `M${x(picture.bestShare)} ${PLOT.top}V${bottom}`, class: "best-share" });
  const chain = generators.map(([n, r0]) => `${x(r0 / n)},${y(n)}`).join(" ");
  draw(svg, "polyline", { points: chain, class: "chain" });
  const meanings = Object.fromEntries(MARKS);
  for (const [n, r0, kind] of points) {
    draw(drawMark(svg, kind, x(r0 / n), y(n)), "title", {}, `(${n}, ${r0}): ${meanings[kind]}`);
  }

  const caption = add(figure, "figcaption");
  for (const [kind, meaning] of MARKS.filter(([kind]) => points.some(each => each[2] === kind))) {
    const key = add(caption, "span");
    drawMark(draw(key, "svg", { viewBox: "-11 -11 22 22" }), kind, 0, 0);
    key.append(meaning);
  }
  add(caption, "p", "Each band is a sector. Bound (4.1) is least at the dashed line. " +
    "Point at a mark for its n and r₀.");
}
