// A chart as a file for a paper: black on white whatever the page's theme, with its legend inside.

export interface LegendEntry {
  label: string;
  colour: string;
}

const LINE_HEIGHT = 17;
const CHARACTER_WIDTH = 6.5; // a generous mean for the 11 px font
const PNG_SCALE = 4; // 300 dpi at the width of a page

function element(name: string, attributes: Record<string, string | number>, text = ""): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
  made.textContent = text;
  return made;
}

export function standalone(chart: Element, title: string, legend: LegendEntry[]): Blob {
  const svg = chart.cloneNode(true) as SVGSVGElement;
  const top = Number(svg.getAttribute("height"));
  const longest = Math.max(0, ...legend.map(({ label }) => label.length));
  const width = Math.max(Number(svg.getAttribute("width")), Math.ceil(40 + CHARACTER_WIDTH * longest));
  const height = top + LINE_HEIGHT * legend.length + 8;
  const attributes = { width, height, viewBox: `0 0 ${width} ${height}`, color: "black" };
  for (const [key, value] of Object.entries(attributes)) svg.setAttribute(key, String(value));
  svg.prepend(element("title", {}, title), element("rect", { width, height, fill: "white" }));
  legend.forEach(({ label, colour }, k) => {
    const y = top + LINE_HEIGHT * (k + 0.7);
    svg.append(element("circle", { cx: 18, cy: y, r: 4, fill: colour }));
    svg.append(element("text", { x: 28, y: y + 4, "text-anchor": "start" }, label));
  });
  // XML has no place for control characters, which a name may hold.
  const text = new XMLSerializer().serializeToString(svg).replace(/\p{Cc}/gu, " ");
  return new Blob([text.replaceAll("var(--page)", "white")], { type: "image/svg+xml" });
}

export async function rasterized(svg: Blob): Promise<Blob> {
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
  await image.decode();
  const canvas = new OffscreenCanvas(PNG_SCALE * image.width, PNG_SCALE * image.height);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return canvas.convertToBlob();
}
