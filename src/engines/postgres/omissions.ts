import { listed } from "../reporter.ts";

const NOTES = {
  unanalyzed: (names: string) =>
    `never analyzed, so rows and selectivities are PostgreSQL's guesses: ${names}. Run ANALYZE on the server.`,
  parentUnanalyzed: (names: string) =>
    `never analyzed as a whole, so selectivities are PostgreSQL's guesses: ${names}. ` +
    "Run ANALYZE on the parent table: autovacuum analyzes only its parts.",
  barred: (names: string, user: string) =>
    `the role "${user}" has no right to read ${names}, so statistics or samples are missing. ` +
    "Grant it SELECT, and USAGE on the schema.",
  rowSecurity: (names: string, user: string) =>
    `row-level security hides the statistics of ${names} from the role "${user}", so selectivities are ` +
    "guesses and counts are of the rows that it sees. Use a role with BYPASSRLS.",
  index: (names: string) =>
    `only b-trees on whole columns and GiST on point(x, y) are modelled, so passed over: ${names}`,
};

type Kind = keyof typeof NOTES;

/** What could not be read from a server, gathered so that a large schema gets a few notes and not hundreds. */
export class Omissions {
  readonly #user: string;
  readonly #names = new Map<Kind, string[]>();

  constructor(user: string) {
    this.#user = user;
  }

  add(kind: Kind, ...names: string[]): void {
    this.#names.set(kind, [...(this.#names.get(kind) ?? []), ...names]);
  }

  notes(): string[] {
    return [...this.#names].map(([kind, names]) => NOTES[kind](listed(names), this.#user));
  }
}
