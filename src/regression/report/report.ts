import type { Palette } from "../../explain/text.ts";
import type { CheckResult } from "../result.ts";
import { renderGithub } from "./github.ts";
import { renderJunit } from "./junit.ts";
import { COMMAND_BRACKET, UNSEEN } from "./lines.ts";
import { renderMarkdown } from "./markdown.ts";
import { renderTextReport } from "./text.ts";

export const REPORT_FORMATS = ["text", "json", "junit", "markdown", "github"] as const;
export type ReportFormat = (typeof REPORT_FORMATS)[number];

export interface ReportOptions {
  /** Only the text format has colour. */
  readonly palette?: Palette;
  /** Lists the unchanged queries too, and shows the plans of all that changed. */
  readonly verbose?: boolean;
}

/** What a terminal or a CI runner would act on is escaped too. That changes no value. */
function renderJson(result: CheckResult): string {
  const escape = (text: string) =>
    text.replaceAll(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return `${JSON.stringify({ format: "planlab-check", version: 1, ...result }, null, 2)}\n`
    .replaceAll(/[\x7f-\x9f]/g, escape)
    .replaceAll(UNSEEN, escape)
    .replaceAll(COMMAND_BRACKET, escape);
}

const RENDERERS: Record<ReportFormat, (result: CheckResult, verbose: boolean, palette?: Palette) => string> =
  {
    text: renderTextReport,
    json: renderJson,
    junit: renderJunit,
    markdown: renderMarkdown,
    github: renderGithub,
  };

export const renderReport = (
  result: CheckResult,
  format: ReportFormat,
  { palette, verbose = false }: ReportOptions = {},
): string => RENDERERS[format](result, verbose, palette);
