import { readFileSync } from "node:fs";

/** A page's first block of code in a language. */
export const block = (path, language) =>
  new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``).exec(readFileSync(path, "utf8"))[1];

/** The estimator that docs/plugins.md shows. */
export const examplePlugin = async () =>
  (await import(`data:text/javascript,${encodeURIComponent(block("docs/plugins.md", "js"))}`)).default;
