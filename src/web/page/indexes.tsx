// Indexes to hide or to suppose. Neither touches the database.
import { useState } from "preact/hooks";
import { overridden } from "../state.ts";
import type { ControlProps } from "./controls.tsx";
import { Check } from "./fields.tsx";

/** `read` has the tables of the statement, whose indexes alone are listed, with any that are hidden. */
export function IndexPanel({
  outline,
  base,
  changes,
  onChange,
  read,
}: ControlProps & { readonly read?: readonly string[] }) {
  const { hide = [], add = [] } = overridden(base, changes);
  const [draft, setDraft] = useState("");
  const change = (list: "hide" | "add", items: readonly string[]) =>
    onChange({ ...changes, [list]: `${items}` === `${base[list] ?? []}` ? undefined : items });
  const tables = outline.tables.filter(({ id }) => read?.includes(id));
  const listed = tables.flatMap(({ indexes }) => indexes);
  const hidden = hide
    .filter((name) => !listed.some(({ id }) => id === name))
    .map((id) => ({ id, definition: "" }));
  const counts = [hide.length > 0 && `${hide.length} hidden`, add.length > 0 && `${add.length} added`].filter(
    Boolean,
  );
  /** Its text goes back to the field, to be mended or added again. */
  const takeBack = (definition: string) => {
    change(
      "add",
      add.filter((other) => other !== definition),
    );
    setDraft(definition);
  };
  const suppose = (event: Event) => {
    event.preventDefault();
    const definition = draft.trim();
    if (definition && !add.includes(definition)) change("add", [...add, definition]);
    setDraft("");
  };
  return (
    <details class="indexes">
      <summary>Indexes{counts.length > 0 && <b> ({counts.join(", ")})</b>}</summary>
      {[...listed, ...hidden].map(({ id, definition }) => (
        <Check
          key={id}
          label={id}
          detail={definition}
          isOn={!hide.includes(id)}
          onFlip={(isOn) => change("hide", isOn ? hide.filter((other) => other !== id) : [...hide, id])}
        />
      ))}
      {add.map((definition) => (
        <Check
          key={`+${definition}`}
          label={definition}
          detail="hypothetical"
          isOn
          onFlip={() => takeBack(definition)}
        />
      ))}
      <form onSubmit={suppose}>
        <input
          aria-label="A hypothetical index"
          placeholder="table(column, …)"
          spellcheck={false}
          value={draft}
          onInput={({ currentTarget }) => setDraft(currentTarget.value)}
        />
        <button type="submit">Add index</button>
      </form>
    </details>
  );
}
