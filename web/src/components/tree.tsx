import type { JSX } from "preact";

interface Vertex {
  x: number;
  depth: number;
  hollow: boolean;
  parent?: Vertex;
  children: Vertex[];
}

/** Leaves take a column each, and a parent stands below the middle of its children. */
function layOut(brackets: string): Vertex[] {
  const vertices: Vertex[] = [];
  let open: Vertex | undefined;
  let columns = 0;
  for (const bracket of brackets) {
    if (bracket === "[" || bracket === "(") {
      const vertex: Vertex = {
        x: 0,
        depth: (open?.depth ?? -1) + 1,
        hollow: bracket === "(",
        parent: open,
        children: [],
      };
      open?.children.push(vertex);
      vertices.push((open = vertex));
    } else if (open) {
      open.x = open.children.length
        ? open.children.reduce((sum, child) => sum + child.x, 0) / open.children.length
        : columns++;
      open = open.parent;
    }
  }
  return vertices;
}

/** A rooted tree from its brackets: [] is a full vertex, and () a hollow one. */
export function Tree({ brackets }: { brackets: string }): JSX.Element {
  const vertices = layOut(brackets);
  const [width, height] = [Math.max(0, ...vertices.map((v) => v.x)), Math.max(0, ...vertices.map((v) => v.depth))];
  const at = (v: Vertex): [number, number] => [5 + 11 * v.x, 5 + 10 * (height - v.depth)];
  return (
    <svg class="tree" role="img" aria-label={`tree ${brackets}`} width={10 + 11 * width} height={10 + 10 * height}>
      <path d={vertices.map((v) => (v.parent ? `M${at(v)}L${at(v.parent)}` : "")).join("")} />
      {vertices.map((v, k) => (
        <circle key={k} cx={at(v)[0]} cy={at(v)[1]} r="2.6" class={v.hollow ? "hollow" : undefined} />
      ))}
    </svg>
  );
}
