import { oneOf } from "../errors.ts";
import { hintsFor } from "../explain/hints.ts";
import type { Plan } from "../planner/path.ts";
import type { Statement } from "../sql/statement.ts";
import { sqliteScript } from "./sqlite/pinned-sql.ts";

export const EXPORT_FORMATS = ["hints", "sqlite"] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

/** SQL that asks an engine for a plan: the statement under pg_hint_plan's hints, or pinned for SQLite. */
export const planAs = (format: ExportFormat, plan: Plan, statement: Statement): string =>
  oneOf("format", format, EXPORT_FORMATS) === "hints"
    ? `${hintsFor(plan)}\n${statement.text};\n`
    : `${sqliteScript(plan)}\n`;
