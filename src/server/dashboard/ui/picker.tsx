// A list of values: picked by name from known ones, or typed.

import type { VNode } from "preact";
import { useEffect, useId, useRef, useState } from "preact/hooks";
import type { Option, Options } from "./form.js";
import { Icon } from "./icon.js";

const CHIPS_SHOWN = 100;

type Value = string | number | boolean;

interface Props {
  label: string;
  values: readonly Value[];
  onChange(values: Value[]): void;
  /** If given, only these can be picked, and nothing can be typed in freely. */
  options?: Options | undefined;
  placeholder?: string | undefined;
}

export function Picker({ label, values, onChange, options, placeholder }: Props): VNode {
  const id = useId();
  const [text, setText] = useState("");
  const [isOpen, setOpen] = useState(false);
  const [active, setActive] = useState(0);
  const box = useRef<HTMLDivElement>(null);
  const [heldHeight, setHeldHeight] = useState<number>();
  const taken = new Set(values.map(foldForSearch));
  const offered = matching(options ?? [], text).filter(({ value }) => !taken.has(foldForSearch(value)));
  // A name that was typed in full counts without Enter.
  const named = offered.filter((option) => foldForSearch(option.label) === foldForSearch(text.trim()));
  const isListing = isOpen && offered.length > 0;
  useEffect(() => {
    document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: "nearest" });
  }, [active, isListing]);

  function add(added: readonly string[]): void {
    const fresh = added.map((value) => value.trim()).filter(Boolean);
    if (fresh.length > 0) onChange([...new Set([...values, ...fresh])]);
    setText("");
    setActive(0);
    setOpen(false);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && options) {
      setActive(isListing ? (active + step + offered.length) % offered.length : 0);
      setOpen(true);
    } else if (event.key === "Enter") {
      if (!options) add([text]);
      else if (isListing) add([offered[active]?.value ?? ""]);
    } else if (event.key === "Escape" && isListing) setOpen(false);
    else return;
    event.preventDefault();
  }

  function onBlur(): void {
    // A new line of chips would move whatever is being pressed away from under the pointer.
    if (text && document.querySelector(":active")) {
      setHeldHeight(box.current?.offsetHeight);
      addEventListener("mouseup", () => setTimeout(() => setHeldHeight(undefined)), { once: true });
    }
    add(options ? named.map(({ value }) => value) : [text]);
  }

  // A pasted column of ids becomes one value a line.
  function onPaste(event: ClipboardEvent): void {
    const lines = event.clipboardData?.getData("text").split(/[\r\n]+/) ?? [];
    if (options || lines.length < 2) return;
    event.preventDefault();
    add(lines);
  }

  const nameOf = (value: Value): string =>
    options?.find((option) => foldForSearch(option.value) === foldForSearch(value))?.label ?? `${value}`;
  const combobox = options && {
    role: "combobox" as const,
    "aria-expanded": isListing,
    "aria-controls": isListing ? id : undefined,
    "aria-activedescendant": isListing ? `${id}-${active}` : undefined,
  };
  return (
    <div class="picker" ref={box} style={{ height: heldHeight ? `${heldHeight}px` : "" }}>
      {values.slice(-CHIPS_SHOWN).map((value) => (
        <span class="chip" key={value}>
          {nameOf(value)}
          <button
            type="button"
            aria-label={`Remove ${nameOf(value)}`}
            onClick={() => onChange(values.filter((other) => other !== value))}
          >
            <Icon name="remove" />
          </button>
        </span>
      ))}
      {values.length > CHIPS_SHOWN && <span class="muted">and {values.length - CHIPS_SHOWN} more</span>}
      <input
        type="text"
        aria-label={label}
        autocomplete="off"
        placeholder={
          values.length > 0 ? "Add…" : (placeholder ?? (options ? "Choose…" : "Type, then press Enter"))
        }
        value={text}
        {...(combobox as object)}
        onInput={(event) => {
          setText(event.currentTarget.value);
          setActive(0);
          setOpen(true);
        }}
        onClick={() => setOpen(true)}
        onBlur={onBlur}
        onKeyDown={onKeyDown}
        onPaste={onPaste}
      />
      {options && text.trim() && offered.length === 0 && (
        <p class="choices muted" role="status">
          <span>Nothing more by that name</span>
        </p>
      )}
      {isListing && (
        // The focus stays in the input, which would otherwise close the list before a click lands.
        <div
          id={id}
          class="choices"
          role="listbox"
          aria-label={label}
          tabIndex={-1}
          onMouseDown={(event) => event.preventDefault()}
        >
          {offered.map(({ value, label: name }, index) => (
            // biome-ignore lint/a11y/useKeyWithClickEvents: the input takes the keys
            <div
              key={value}
              id={`${id}-${index}`}
              role="option"
              tabIndex={-1}
              aria-selected={index === active}
              onClick={() => add([value])}
            >
              {name}
            </div>
          ))}
        </div>
      )}
    </div>
  );
}

/** The option with that value comes first, then labels that start with the text, then labels that contain it. */
function matching(options: Options, text: string): Options {
  const wanted = foldForSearch(text.trim());
  const rank = ({ value, label }: Option): number => {
    if (foldForSearch(value) === wanted) return 0;
    return foldForSearch(label).startsWith(wanted) ? 1 : 2;
  };
  return options
    .filter(({ value, label }) => foldForSearch(value) === wanted || foldForSearch(label).includes(wanted))
    .sort((a, b) => rank(a) - rank(b));
}

function foldForSearch(value: Value): string {
  return `${value}`.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}
