// Follows docs/regression.md in an empty folder. The built command stands in for the one that it installs.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import { projectWith } from "../support/project.ts";

const page = readFileSync("docs/regression.md", "utf8");
const blocks = [...page.matchAll(/(?:Save this as `([^`]+)`[^\n]*\n\n)?```(\w+)\n([^]*?)```/g)];

const INSTALL = `mkdir -p node_modules/.bin
  printf '#!/bin/sh\\nexec node "$CLI" "$@"\\n' > node_modules/.bin/planlab
  chmod +x node_modules/.bin/planlab`;

test("the page goes from a database to a failing pull request, and prints what it shows", () => {
  const project = projectWith({ "../gitconfig": "[user]\nname = test\nemail = test@example.com\n" });
  const env = {
    ...process.env,
    CLI: resolve("dist/cli.js"),
    GIT_CONFIG_GLOBAL: resolve(project.cwd, "../gitconfig"),
    GITHUB_STEP_SUMMARY: "summary",
    DATABASE_URL: "demo",
  };
  const run = (script) => spawnSync("bash", ["-ec", script], { cwd: project.cwd, env, encoding: "utf8" });
  const [, step] = /- run: (npx planlab check.*)/.exec(page);

  const [statuses, shown, printed, inCi] = [[], [], [], []];
  let last;
  for (const [, file, language, text] of blocks) {
    if (file) project.write(file, text);
    else if (language === "sh") {
      last = run(text.replace(/npm install .*/, () => INSTALL));
      statuses.push(last.status);
    } else if (language === "text") {
      shown.push(text);
      printed.push(last.stdout.slice(-text.length));
      const { status, stdout } = run(
        `${step} || status=$?; cat plans.md summary; rm plans.md summary; exit $status`,
      );
      inCi.push([
        status,
        stdout.includes("::error file=queries/orders.sql,line=7"),
        stdout.split("<!--").length,
      ]);
    }
  }
  expect(printed).toEqual(shown);
  expect(statuses).toEqual([0, 0, 0, 0, 1, 0]);
  expect(inCi).toEqual([
    [0, false, 3],
    [1, true, 3],
    [0, false, 3],
  ]);
  expect(project.read("catalog/catalog.json")).not.toContain("@example");
});
