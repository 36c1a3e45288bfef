// The worksheet of one node: names with their values, and the lines that are written with them.
import type { Settings } from "../../../cost/settings.ts";
import { type Figures, inputAt } from "../../../planner/figures.ts";
import { evaluate, fillIn, formatFigure, NAME, simplify } from "./arithmetic.ts";
import type { CostDerivation, CostQuantity, CostTerm } from "./derivation.ts";

export type Part = CostTerm["Part"];

interface Binding {
  /** As it is printed. */
  readonly name: string;
  readonly value: number;
  /** Those that its formula reads. */
  readonly uses?: readonly Binding[];
}

/** `[ × loops]` is left out where `loops` is 1. */
const OPTIONAL = /\[( [×/] (\w+))\]/g;

const formatBytes = (bytes: number): string =>
  bytes < 1024 ? `${formatFigure(bytes)} B` : `${formatFigure(bytes / 1024)} kB`;

export class Sheet {
  readonly #bindings = new Map<string, Binding>();
  readonly #quantities = new Map<Binding, CostQuantity>();
  readonly #used = new Set<Binding>();
  readonly #terms: CostTerm[] = [];
  readonly #notes = new Set<string>();

  constructor(settings: Settings) {
    this.bind(settings);
    if (!settings.isSqlite) return;
    // The formulas that both models share are printed with the settings that would change them.
    this.alias("cpu_tuple_cost", "sqlite_row_cost");
    this.alias("cpu_operator_cost", "sqlite_operator_cost");
  }

  /** Gives names the numbers in a record, with no line of their own. */
  bind(values: object): void {
    for (const [name, value] of Object.entries(values))
      if (typeof value === "number") this.#bindings.set(name, { name, value });
  }

  /** Binds `outer_rows`, `outer_run` and so on. */
  input(side: string, figures: Figures): void {
    const { startup, total, rows, width } = inputAt(figures, 0);
    for (const [field, value] of Object.entries({ startup, total, run: total - startup, rows, width }))
      this.bind({ [`${side}_${field}`]: value });
  }

  /** From now on `name` stands for `other`, and is printed as it. */
  alias(name: string, other: string): void {
    this.#bindings.set(name, this.#binding(other));
  }

  value(name: string): number {
    return this.#binding(name).value;
  }

  /** A line for a value that the planner worked out, and that is bound already or given here. */
  show(label: string, name: string, formula?: string, value = this.value(name)): void {
    // A line that would only give a value a second name is left out.
    const same = formula && this.#bindings.get(this.#shortened(formula));
    if (same && same.value === value) return void this.#bindings.set(name, same);
    const { uses, ...calculation } = formula === undefined ? { uses: [] } : this.#write(formula, value);
    const taken = new Set(Array.from(this.#quantities.keys(), (binding) => binding.name));
    let printed = name;
    for (let i = 2; taken.has(printed); i++) printed = `${name}_${i}`;
    const binding = { name: printed, value, uses };
    this.#bindings.set(name, binding);
    this.#quantities.set(binding, { Name: printed, Label: label, ...calculation, Value: value });
  }

  /** A line for a step that the planner takes in passing. */
  define(label: string, name: string, formula: string): void {
    this.show(label, name, formula, this.#evaluate(formula));
  }

  pay(part: Part, label: string, formula: string): void {
    const value = this.#evaluate(formula);
    if (value === 0) return;
    const { uses, ...calculation } = this.#write(formula, value);
    this.#use(uses);
    this.#terms.push({ Label: label, Part: part, ...calculation, Value: value });
  }

  startup(label: string, formula: string): void {
    this.pay("Startup", label, formula);
  }

  run(label: string, formula: string): void {
    this.pay("Run", label, formula);
  }

  /** Prints the lines of these names, though no term may read them. */
  keep(...names: string[]): void {
    this.#use(names.map((name) => this.#binding(name)));
  }

  /** `{name}` is printed with its value. */
  note(text: string): void {
    this.#notes.add(
      text.replaceAll(/\{(\w+)\}/g, (_, key: string) => {
        const { name, value } = this.#binding(key);
        this.keep(key);
        return `${name} (${(/_bytes|work_mem/.test(name) ? formatBytes : formatFigure)(value)})`;
      }),
    );
  }

  lines(): Pick<CostDerivation, "Notes" | "Quantities" | "Terms"> {
    const terms = (part: Part) => this.#terms.filter((term) => term.Part === part);
    return {
      Notes: [...this.#notes],
      Quantities: [...this.#quantities].flatMap(([binding, line]) => (this.#used.has(binding) ? [line] : [])),
      Terms: [...terms("Startup"), ...terms("Run")],
    };
  }

  #binding(name: string): Binding {
    const binding = this.#bindings.get(name);
    if (!binding) throw new Error(`a cost formula reads ${name}, which has no value`);
    return binding;
  }

  #use(bindings: readonly Binding[] = []): void {
    for (const binding of bindings) {
      this.#used.add(binding);
      this.#use(binding.uses);
    }
  }

  #shortened(formula: string): string {
    const valueOf = (name: string) => this.value(name);
    const factors = formula.replaceAll(OPTIONAL, (_, factor, name) => (valueOf(name) === 1 ? "" : factor));
    return simplify(factors, valueOf);
  }

  #evaluate(formula: string): number {
    return evaluate(this.#shortened(formula), (name) => this.value(name));
  }

  #write(template: string, value: number) {
    const formula = this.#shortened(template);
    return {
      Formula: formula.replaceAll(NAME, (name) => this.#binding(name).name),
      Numbers: fillIn(formula, (name) => this.value(name), value),
      uses: (formula.match(NAME) ?? []).map((name) => this.#binding(name)),
    };
  }
}
