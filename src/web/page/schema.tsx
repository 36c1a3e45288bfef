// The tables and what the catalog knows of their columns.
import { useState } from "preact/hooks";
import { counted } from "../../engines/reporter.ts";
import type { TableOutline } from "../questions.ts";
import { percent, whole } from "./figures.tsx";

/** Its rows are made when it is opened, since a schema may have thousands of columns. */
function TableEntry({ table }: { readonly table: TableOutline }) {
  const [isOpen, open] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => open(currentTarget.open)}>
      <summary>
        {table.id}{" "}
        <small>
          {counted(table.rows, "row")}, {counted(table.pages, "page")}
        </small>
      </summary>
      {isOpen && (
        <>
          <table aria-label={`Columns of ${table.id}`}>
            <thead>
              <tr>
                <th>Column</th>
                <th>Type</th>
                <th class="number">Distinct</th>
                <th class="number">NULL</th>
              </tr>
            </thead>
            <tbody>
              {table.columns.map(({ name, type, distinct, nullShare }) => (
                <tr key={name}>
                  <td>{name}</td>
                  <td>{type}</td>
                  <td class="number">{whole(distinct)}</td>
                  <td class="number">{percent(nullShare)}</td>
                </tr>
              ))}
            </tbody>
          </table>
          {table.references.map((reference) => (
            <p key={reference} class="quiet">
              {reference}
            </p>
          ))}
        </>
      )}
    </details>
  );
}

export const Schema = ({
  tables,
  views,
}: {
  readonly tables: readonly TableOutline[];
  readonly views: readonly string[];
}) => (
  <details class="schema" open>
    <summary>
      <h2>Schema</h2>
    </summary>
    {tables.map((table) => (
      <TableEntry key={table.id} table={table} />
    ))}
    {views.length > 0 && <p class="quiet">Views: {views.join(", ")}</p>}
  </details>
);
