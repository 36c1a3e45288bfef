import { columnIndex, type RTree, type TableSchema } from "../../../catalog/catalog.ts";
import { measuredSize } from "../../../catalog/rtree-size.ts";
import { asCoordinates } from "../../../sql/ddl/points.ts";
import type { Reporter } from "../../reporter.ts";
import type { Connection } from "../connection.ts";
import type { Declarations } from "../declarations.ts";
import { coversTable, isTree } from "./table-tree.ts";
import { readTree } from "./tree.ts";

/** The R*Trees that `load` built on a table, and that are still there and true to it. */
export function readRTrees(
  connection: Connection,
  table: TableSchema,
  { tables }: Declarations,
  reporter: Reporter,
): RTree[] {
  const source = table.engineName ?? table.name;
  return (tables.get(source)?.rtrees ?? []).flatMap(({ name, engineName, columns }) => {
    if (!isTree(connection, engineName)) return [];
    const hasColumns = asCoordinates(columns.map((column) => table.columns[columnIndex(table, column)]));
    if (!hasColumns || !coversTable(connection, engineName, source, columns)) {
      reporter.onNote?.(`passed over the R*Tree ${name}: it no longer matches its table, so load that again`);
      return [];
    }
    const size = measuredSize(readTree(connection, engineName, 2));
    return { name, columns, ...(engineName !== name && { engineName }), ...size };
  });
}
