import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { defineConfig, type Rolldown, type UserConfig } from "tsdown";

const DIST = process.env.PLANLAB_DIST ?? "dist";
const WEB = join(DIST, "web");

/** The folders of the packages that are in the playground's scripts. */
const bundled = new Set<string>();

/** An exported site passes those packages on, so their licences go with it. */
const licenses: Rolldown.Plugin = {
  name: "licenses",
  writeBundle(_, bundle) {
    const modules = Object.values(bundle).flatMap((file) => (file.type === "chunk" ? file.moduleIds : []));
    for (const id of modules) {
      const [folder] = /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/")) ?? [];
      if (folder) bundled.add(folder);
    }
    const notices = [".", ...[...bundled].toSorted()].map((folder) => {
      const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
      const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
      const texts = files.map((file) => readFileSync(join(folder, file), "utf8").trim());
      return [`${name} ${version} (${license})`, ...texts].join("\n\n");
    });
    writeFileSync(join(WEB, "licenses.txt"), `${notices.join(`\n\n${"-".repeat(80)}\n\n`)}\n`);
  },
};

/** Classic scripts with all their libraries, since a page that is opened as a file may not load modules. */
const browser = {
  outDir: WEB,
  platform: "browser",
  target: "es2023",
  format: "iife",
  tsconfig: "src/web/page/tsconfig.json",
  deps: { alwaysBundle: /./, onlyBundle: false },
  define: { "process.env.NODE_ENV": '"production"' },
  minify: true,
  dts: false,
  plugins: [licenses],
  logLevel: "warn",
} satisfies UserConfig;

export default defineConfig([
  {
    name: "node",
    entry: {
      index: "src/index.ts",
      vitest: "src/vitest.ts",
      cli: "src/cli/main.ts",
      worker: "src/engines/sqlite/worker.ts",
    },
    outDir: DIST,
    platform: "node",
    target: "node20",
    fixedExtension: false,
    dts: true,
    logLevel: "warn",
  },
  {
    ...browser,
    name: "page",
    entry: "src/web/page/main.tsx",
    copy: "src/web/page/page.css",
    outputOptions: { entryFileNames: "page.js" },
  },
  {
    ...browser,
    name: "planner",
    entry: "src/web/worker/main.ts",
    // The page makes its worker from this function's text.
    outputOptions: { entryFileNames: "planner.js", postBanner: "function planlabWorker(){", postFooter: "}" },
  },
]);
