import type { JSX } from "preact";
import type { Analysis, Family } from "../types";
import { Input, Select } from "./basics";

/** What the user has said about a source file. */
export interface Directions {
  family?: string;
  blocks?: Record<string, string>;
}

export function asQuery({ family, blocks = {} }: Directions): string[][] {
  const given = Object.entries(blocks).filter(([, array]) => array.trim());
  return [...(family ? [["family", family]] : []), ...given.map(([name, array]) => ["block", `${name}=${array}`])];
}

interface Props {
  directions: Directions;
  arrays: NonNullable<Analysis["arrays"]>;
  families: Family[];
  onChange: (directions: Directions) => void;
}

/** Lets the user say which of a file's arrays is which. */
export function Reading({ directions, arrays, families, onChange }: Props): JSX.Element {
  const { family = "", blocks = {} } = directions;
  return (
    <section aria-label="Reading of the file">
      <div class="row">
        <Select
          label="Read it as"
          value={family}
          options={[["", "what fits best"], ...families.map(({ name, title }): [string, string] => [name, title])]}
          onChange={(name) => onChange({ family: name })}
        />
        {families
          .find(({ name }) => name === family)
          ?.blocks.map(({ name }) => (
            <Input
              key={name}
              label={`Array for ${name}`}
              value={blocks[name] ?? ""}
              list="arrays"
              placeholder={arrays.find(({ block }) => block === name)?.name}
              onChange={(array) => onChange({ family, blocks: { ...blocks, [name]: array } })}
            />
          ))}
      </div>
      <datalist id="arrays">
        {arrays.map(({ name, shape }) => (
          <option key={name} value={name} label={shape} />
        ))}
      </datalist>
    </section>
  );
}
