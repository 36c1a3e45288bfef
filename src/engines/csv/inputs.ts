import { filesIn, isFolder } from "../files.ts";

export const CSV_NAME = /\.(csv|tsv)$/i;

/** The files that paths stand for. A `.sql` file is a schema, and so is a folder's `schema.sql`. */
export function findInputs(paths: readonly string[]): { schemas: string[]; csvFiles: string[] } {
  const files = paths.flatMap((path) =>
    isFolder(path) ? [...filesIn(path, /^schema\.sql$/i), ...filesIn(path, CSV_NAME)] : path,
  );
  const isSchema = (path: string) => /\.sql$/i.test(path);
  return { schemas: files.filter(isSchema), csvFiles: files.filter((path) => !isSchema(path)) };
}
