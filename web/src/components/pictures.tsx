// A sketch of each task, for the first screen.
import type { ComponentChildren, JSX } from "preact";

function Sketch({ children }: { children: ComponentChildren }): JSX.Element {
  return (
    <svg class="sketch" viewBox="0 0 240 110" aria-hidden="true">
      {children}
    </svg>
  );
}

const TABLE = [["0"], ["1/2", "1/2"], ["1/2", "0", "1/2"], ["1", "0", "0", "1"], ["", "1/6", "1/3", "1/3", "1/9"]];

export function TablePicture(): JSX.Element {
  return (
    <Sketch>
      <path class="axis" d="M58 6v100M20 84h196" />
      <rect class="mark" x="174" y="87" width="36" height="20" rx="5" />
      {TABLE.map((row, i) =>
        row.map((text, j) => (
          <text key={`${i},${j}`} x={38 + 38.5 * j} y={18 + 19.5 * i + (i > 3 ? 5 : 0)}>
            {text}
          </text>
        )),
      )}
      <text class="accent" x="192" y="72">
        1/6?
      </text>
    </Sketch>
  );
}

export function RacePicture(): JSX.Element {
  return (
    <Sketch>
      <path class="axis" d="M30 6v88h190" />
      <path class="rival" d="M44 10l52 17 54 20 56 15" />
      <path class="own" d="M44 36l52 18 54 15 56 16" />
      <text x="125" y="108">
        error
      </text>
      <text transform="translate(22 50) rotate(-90)">work</text>
    </Sketch>
  );
}

export function RegionPicture(): JSX.Element {
  return (
    <Sketch>
      <path class="axis" d="M20 55h200M180 4v102" />
      <path
        class="own filled"
        d="M180 55c2-22 14-44-4-46-20-2-24 14-52 16S50 28 50 55s46 28 74 30 32 18 52 16c18-2 6-24 4-46z"
      />
      <ellipse class="rival dotted" cx="117" cy="55" rx="62" ry="24" />
    </Sketch>
  );
}
