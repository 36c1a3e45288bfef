import { readSchema } from "../../sql/ddl.ts";
import { type TableSource, writeTables } from "../sqlite/write.ts";
import { DEMO_SCHEMA } from "./schema.ts";
import { generateShop } from "./shop.ts";

export async function buildDemo(file: string): Promise<void> {
  const rows = generateShop();
  const { tables, views } = readSchema({ text: DEMO_SCHEMA }, () => undefined);
  const sources = tables.map((table): TableSource => ({
    table,
    fill: (insert) => rows[table.name].forEach((row) => insert(row)),
  }));
  // Another process may have built it in the meantime.
  await writeTables(file, sources, { replace: true, views });
}
