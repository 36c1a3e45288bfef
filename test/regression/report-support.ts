// Results to report, and readers of each format that share nothing with the code that writes it.
import { parseHTML } from "linkedom";
import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";
import { SaxesParser } from "saxes";
import { summarizeCheck } from "../../src/regression/result.ts";

export const node = (operator, fields = {}, ...inputs) => ({
  operator,
  details: {},
  cost: 100,
  rows: 10,
  ...fields,
  inputs,
});
export const scan = (alias, fields = {}) => node("Seq Scan", { table: alias, alias, ...fields });
export const search = (alias, index, fields = {}) =>
  scan(alias, { operator: "Index Scan", index, ...fields });

export const query = (name, verdict, fields = {}) => ({
  name,
  ...(verdict !== "missing" && { file: "queries/shop.sql", line: 3, sql: "SELECT * FROM orders" }),
  baseline: `plans/${name}.plan`,
  verdict,
  failed: ["regressed", "new", "invalid"].includes(verdict) || fields.broken?.length > 0,
  causes: [],
  broken: [],
  drift: [],
  notes: [],
  ...fields,
});

export const checked = (queries, run = {}) =>
  summarizeCheck({ engine: "planlab", updated: false, whatIf: [], notes: [], ...run }, queries);

/** A tree of `{ name, attributes, text, children }`. Throws unless the XML is well formed. */
export function readXml(xml) {
  const parser = new SaxesParser();
  const open = [{ children: [], text: "" }];
  parser.on("opentag", ({ name, attributes }) => {
    const element = { name, attributes: { ...attributes }, text: "", children: [] };
    open.at(-1).children.push(element);
    open.push(element);
  });
  parser.on("text", (text) => (open.at(-1).text += text));
  parser.on("closetag", () => open.pop());
  parser.write(xml).close();
  return open[0].children[0];
}

/** The element that a comment is shown in. Raw HTML is let through, so that any that slips in is seen. */
export function readMarkdown(markdown) {
  const html = micromark(markdown, {
    allowDangerousHtml: true,
    extensions: [gfm()],
    htmlExtensions: [gfmHtml()],
  });
  return parseHTML(`<html><body>${html}</body></html>`).document.body;
}

const decode = (text, codes) =>
  text.replaceAll(new RegExp(`%(${codes})`, "g"), (_, hex) => String.fromCharCode(parseInt(hex, 16)));

/** What GitHub's runner would take for commands: `::name key=value,...::message`, and the older `##[name]`. */
export function readCommands(log) {
  return log.split(/\r\n|\r|\n/).flatMap((line) => {
    const [, name, list = "", message] = /^[\s\x85\p{Cf}]*::(.*?)(?: (.*?))?::(.*)$/su.exec(line) ?? [];
    if (name === undefined) return line.includes("##[") ? [{ name: "older form", message: line }] : [];
    const properties = list.split(",").map((pair) => /^(.*?)=(.*)$/s.exec(pair) ?? [pair, pair, ""]);
    return {
      name,
      ...Object.fromEntries(properties.map(([, key, value]) => [key, decode(value, "25|0D|0A|3A|2C")])),
      message: decode(message, "25|0D|0A"),
    };
  });
}
