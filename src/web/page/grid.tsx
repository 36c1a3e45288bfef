// A table whose rows become cards on a narrow screen, where each cell is labelled.
import type { ComponentChildren } from "preact";

export interface Column<Row> {
  readonly heading: string;
  /** `name` heads its row, `prose` may take many lines, and `tight` only one. */
  readonly kind?: "name" | "prose" | "tight" | "number";
  readonly cell: (row: Row, place: number) => ComponentChildren;
}

interface Props<Row> {
  readonly label: string;
  readonly rows: readonly Row[];
  readonly columns: readonly Column<Row>[];
  readonly classOf?: (row: Row) => string | undefined;
}

export const Grid = <Row,>({ label, rows, columns, classOf }: Props<Row>) => (
  <div class="grid" tabIndex={0} role="group" aria-label={label}>
    <table>
      <thead>
        <tr>
          {columns.map(({ heading, kind }) => (
            <th key={heading} class={kind}>
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, place) => (
          <tr key={place} class={classOf?.(row)}>
            {columns.map(({ heading, kind, cell }) =>
              kind === "name" ? (
                <th key={heading} scope="row" class={kind}>
                  {cell(row, place)}
                </th>
              ) : (
                <td key={heading} class={kind} data-heading={heading}>
                  {cell(row, place)}
                </td>
              ),
            )}
          </tr>
        ))}
      </tbody>
    </table>
  </div>
);
