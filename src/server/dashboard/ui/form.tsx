// Fields, and forms that call the server.

import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { asSentence } from "./loading.js";
import { Banner } from "./page.js";

/** For an input's `pattern`, which is read with the `v` flag. */
export const NAME_INPUT = {
  required: true,
  pattern: "[A-Za-z0-9][A-Za-z0-9_.\\-]{0,127}",
  title: "Letters, digits, dots, dashes and underscores, starting with a letter or digit",
};

export interface Action {
  readonly isBusy: boolean;
  readonly error: Error | undefined;
  run(work: () => Promise<unknown>): Promise<void>;
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "run">>({ isBusy: false, error: undefined });
  const run = async (work: () => Promise<unknown>): Promise<void> => {
    if (state.isBusy) return;
    setState({ isBusy: true, error: undefined });
    try {
      await work();
      setState({ isBusy: false, error: undefined });
    } catch (error) {
      setState({ isBusy: false, error: error as Error });
    }
  };
  return { ...state, run };
}

export function ErrorBanner({ error }: { error: Error | undefined }): VNode | null {
  return error ? <Banner tone="danger">{asSentence(error.message)}</Banner> : null;
}

export function submitHandler(action: () => unknown): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    action();
  };
}

interface Labelled {
  label: string;
  /** Keeps the label for screen readers alone, where the place of the field says enough. */
  hideLabel?: boolean;
  hint?: string;
}

function Field({ label, hideLabel, hint, children }: Labelled & { children(id: string): VNode }): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id} class={hideLabel ? "unseen" : undefined}>
        {label}
      </label>
      {children(id)}
      {hint && (
        <small id={`${id}-hint`} class="muted">
          {hint}
        </small>
      )}
    </div>
  );
}

interface TextProps extends Labelled {
  value: string;
  onChange(value: string): void;
  type?: "text" | "password" | "date" | "datetime-local" | "search";
  placeholder?: string;
  required?: boolean;
  pattern?: string;
  title?: string;
  disabled?: boolean;
  autofocus?: boolean;
}

export function TextField({
  label,
  hideLabel = false,
  hint = "",
  onChange,
  type = "text",
  ...input
}: TextProps): VNode {
  return (
    <Field label={label} hideLabel={hideLabel} hint={hint}>
      {(id) => (
        <input
          id={id}
          type={type as "text"}
          aria-describedby={hint ? `${id}-hint` : undefined}
          autocomplete="off"
          spellcheck={false}
          {...input}
          onInput={(event) => onChange(event.currentTarget.value)}
        />
      )}
    </Field>
  );
}

interface NumberProps extends Labelled {
  value: number;
  onChange(value: number): void;
  max?: number;
}

/** Keeps what is being typed, such as "0.", while the number that it stands for is the same. */
export function NumberField({
  label,
  hideLabel = false,
  value,
  onChange,
  max = Infinity,
}: NumberProps): VNode {
  const [typed, setTyped] = useState("");
  const text = typed !== "" && Number(typed) === value ? typed : undefined;
  const [isBlank, setBlank] = useState(false);
  const take = (given: string): void => {
    setTyped(given);
    setBlank(given === "");
    onChange(Math.min(max, Math.max(0, Number(given) || 0)));
  };
  return (
    <Field label={label} hideLabel={hideLabel}>
      {(id) => (
        <input
          id={id}
          class="number"
          type="number"
          min={0}
          max={max === Infinity ? undefined : max}
          step="any"
          value={isBlank && value === 0 ? "" : (text ?? value)}
          onInput={(event) => take(event.currentTarget.value)}
          onBlur={() => setBlank(false)}
        />
      )}
    </Field>
  );
}

export interface Option {
  readonly value: string;
  readonly label: string;
}

export type Options = readonly Option[];

/** Each value is its own label. */
export function plainOptions(values: readonly string[]): Options {
  return values.map((value) => ({ value, label: value }));
}

/** From a table of labels by value. */
export function labelledOptions(labels: Readonly<Record<string, string>>): Options {
  return Object.entries(labels).map(([value, label]) => ({ value, label }));
}

export function SelectField({
  label,
  hideLabel = false,
  value,
  options,
  onChange,
}: Labelled & { value: string; options: Options; onChange(value: string): void }): VNode {
  return (
    <Field label={label} hideLabel={hideLabel}>
      {(id) => (
        <span class="select">
          <select id={id} value={value} onChange={(event) => onChange(event.currentTarget.value)}>
            {options.map((option) => (
              <option key={option.value} value={option.value}>
                {option.label}
              </option>
            ))}
          </select>
        </span>
      )}
    </Field>
  );
}

interface DialogProps {
  title: string;
  /** The words on the button that goes ahead. */
  verb: string;
  isDangerous?: boolean;
  isWide?: boolean;
  /** The dialog closes when this resolves, unless with "stay", and shows why if it rejects. */
  onSubmit(): Promise<unknown>;
  onClose(): void;
  children: ComponentChildren;
}

export function Dialog({
  title,
  verb,
  isDangerous,
  isWide,
  onSubmit,
  onClose,
  children,
}: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const action = useAction();
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const close = (): void => dialog.current?.close();
  const submit = (): unknown => action.run(async () => (await onSubmit()) === "stay" || close());
  return (
    <dialog ref={dialog} class={isWide ? "wide" : undefined} aria-label={title} onClose={onClose}>
      <form class="stack" onSubmit={submitHandler(submit)}>
        <h2>{title}</h2>
        {children}
        <div class="foot stack tight">
          <ErrorBanner error={action.error} />
          <div class="buttons">
            <button type="button" onClick={close}>
              Cancel
            </button>
            <button type="submit" class={isDangerous ? "destructive" : "primary"} aria-busy={action.isBusy}>
              {verb}
            </button>
          </div>
        </div>
      </form>
    </dialog>
  );
}

/** A button that asks before it acts. */
export function Confirm({
  label,
  name,
  buttonClass,
  ...dialog
}: Omit<DialogProps, "onClose"> & { label: ComponentChildren; name?: string; buttonClass?: string }): VNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" class={buttonClass} aria-label={name} onClick={() => setOpen(true)}>
        {label}
      </button>
      {isOpen && <Dialog {...dialog} onClose={() => setOpen(false)} />}
    </>
  );
}
