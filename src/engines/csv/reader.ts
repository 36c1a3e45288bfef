import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import Papa from "papaparse";
import { PlanlabError } from "../../errors.ts";
import { minBy } from "../../math/numbers.ts";
import { fileError, markedEncoding } from "../files.ts";
import { markEmptyText } from "./empty-text.ts";

export interface CsvDialect {
  /** Found from the header if not given. */
  readonly delimiter?: string;
  /** For a file with no byte-order mark. Default UTF-8. */
  readonly encoding?: string;
}

const DELIMITERS = [",", ";", "\t", "|"];

export const csvError = (path: string, line: number, message: string, hint?: string): PlanlabError =>
  new PlanlabError(`${path}, line ${line}: ${message}`, hint);

async function* decode(path: string, encoding = "utf-8"): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  try {
    for await (const bytes of createReadStream(path, { highWaterMark: 2 ** 20 })) {
      decoder ??= new TextDecoder(markedEncoding(bytes) ?? encoding, { fatal: true });
      const text = decoder.decode(bytes, { stream: true });
      if (text.includes("\0")) throw new PlanlabError(`${path} is not a text file`);
      yield text;
    }
    decoder?.decode();
  } catch (error) {
    const { code } = error as { code?: string };
    if (code === "ERR_ENCODING_NOT_SUPPORTED") throw new PlanlabError(`there is no encoding "${encoding}"`);
    if (code !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw fileError(error, `read ${path}`);
    throw new PlanlabError(
      `${path} is not valid ${decoder?.encoding}`,
      "Name its encoding: `planlab load --encoding windows-1252`.",
    );
  }
}

/** The delimiter that the header has most of, outside quotes. */
function guessDelimiter(head: string): string {
  const header = /\S.*/.exec(head.slice(0, 2 ** 16).replaceAll(/"[^"]*"/g, "x"))?.[0] ?? "";
  return minBy(DELIMITERS, (delimiter) => -header.split(delimiter).length);
}

/** Calls `onRecord` with each record, the header too, and the line that it starts on. */
export async function readCsv(
  path: string,
  dialect: CsvDialect,
  onRecord: (fields: string[], line: number) => void,
) {
  const chunks = decode(path, dialect.encoding);
  const first = await chunks.next();
  const head = first.done ? "" : first.value;
  // Excel names the delimiter on a line of its own.
  const declared = /^"?sep=(.)"?(?:\r\n?|\n)/.exec(head);
  const newline = head.includes("\r") && !head.includes("\n") ? "\r" : "\n";
  const delimiter = dialect.delimiter ?? declared?.[1] ?? guessDelimiter(head);
  async function* text() {
    yield head.slice(declared?.[0].length);
    yield* chunks;
  }
  const stream = Readable.from(markEmptyText(text(), delimiter));

  let line = declared ? 2 : 1;
  const onChunk = ({ data, errors }: Papa.ParseResult<string[]>) =>
    data.forEach((fields, row) => {
      if (errors.some((error) => error.row === row)) {
        throw csvError(
          path,
          line,
          "a quoted field does not end properly",
          'Inside quotes, write a quote twice: "".',
        );
      }
      const last = fields.length - 1;
      if (fields[last].endsWith("\r")) fields[last] = fields[last].slice(0, -1);
      onRecord(fields, line);
      line++;
      for (const field of fields) if (field.includes(newline)) line += field.split(newline).length - 1;
    });
  try {
    await new Promise((complete, error) => {
      Papa.parse<string[]>(stream, { delimiter, newline, chunk: onChunk, complete, error });
    });
  } finally {
    stream.destroy();
  }
}
