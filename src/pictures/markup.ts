/** Markup that is safe as it is. */
export class Html {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

export type Part = string | number | Html | undefined | readonly Part[];

function sourceOf(part: Part): string {
  if (part instanceof Html) return part.source;
  // A hundredth of a pixel is enough.
  if (typeof part === "number") return `${Number(part.toFixed(2))}`;
  if (typeof part === "string") return part.replaceAll(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
  return part?.map(sourceOf).join("") ?? "";
}

/** Markup in which every string that is put in stays text. */
export const markup = (template: TemplateStringsArray, ...parts: Part[]): Html =>
  new Html(String.raw({ raw: template }, ...parts.map(sourceOf)));
