// The one place where markup enters the page. It comes from `pictures`, in which every name stays text.
import { createContext } from "preact";
import { useContext, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Canvas, LIGHT } from "../../pictures/canvas.ts";
import type { Html } from "../../pictures/markup.ts";

export const Look = createContext({ theme: LIGHT, zoom: 1 });

interface Props {
  readonly draw: (canvas: Canvas) => Html;
  /** It is drawn again only when one of these changes, and so not for each key that is typed. */
  readonly of: readonly unknown[];
  /** Hears of a node of a plan that was clicked, or chosen by keyboard. */
  readonly onPick?: (node: number) => void;
}

const NODE = "[data-node]";

function nodeAt(element: Element | null): number | undefined {
  const node = element?.closest(NODE);
  return node ? Number(node.getAttribute("data-node")) : undefined;
}

export function Picture({ draw, of, onPick }: Props) {
  const frame = useRef<HTMLDivElement>(null);
  const focused = frame.current?.contains(document.activeElement)
    ? nodeAt(document.activeElement)
    : undefined;
  const { theme, zoom } = useContext(Look);
  const [room, setRoom] = useState(0);
  useLayoutEffect(() => {
    const element = frame.current;
    if (!element) return undefined;
    const measure = () => setRoom(element.clientWidth);
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, []);
  const width = Math.floor(room / zoom);
  const source = useMemo(
    () => (width > 0 ? draw({ document, theme, width }).source : ""),
    [...of, theme, width],
  );
  // Drawing again replaces the node that had the focus.
  useLayoutEffect(() => {
    if (focused !== undefined)
      frame.current?.querySelector<SVGElement>(`[data-node="${focused}"]`)?.focus({ preventScroll: true });
  }, [source]);

  const pick = (event: Event) => {
    const node = nodeAt(event.target as Element);
    if (node === undefined) return;
    event.preventDefault();
    onPick?.(node);
  };
  return (
    <div
      class="picture"
      ref={frame}
      onClick={onPick && pick}
      onKeyDown={onPick && ((event) => (event.key === "Enter" || event.key === " ") && pick(event))}
    >
      <div style={{ zoom }} dangerouslySetInnerHTML={{ __html: source }} />
    </div>
  );
}
