// Adds a feature on the server, or edits one that no manifest declares.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type Feature, IF_NEW, loadVersioned, path, write } from "../api.js";
import { link, navigate } from "../route.js";
import { choiceOptions } from "../rules/choices.js";
import { Dialog, labelledOptions, NAME_INPUT, plainOptions, SelectField, TextField } from "../ui/form.js";
import { toast } from "../ui/toasts.js";
import { type Response, Responses, toResponse, toVariants } from "./responses.js";

const TYPES = labelledOptions({ boolean: "On or off", variant: "One of several responses" });

export function DefinitionForm({ feature, onClose }: { feature?: Feature; onClose(): void }): VNode {
  const [texts, setTexts] = useState({
    id: feature?.id ?? "",
    title: feature?.title ?? "",
    description: feature?.description ?? "",
    owner: feature?.owner ?? "",
    expires: feature?.expires ?? "",
    type: feature?.type ?? "boolean",
    chosen: `${feature?.defaultValue ?? false}`,
  });
  const [responses, setResponses] = useState<Response[]>(() =>
    feature?.variants
      ? Object.entries(feature.variants).map(([name, payload]) => toResponse(name, payload))
      : [toResponse(""), toResponse("")],
  );
  const [seen, setSeen] = useState(JSON.stringify(feature));
  const bound = (field: keyof typeof texts) => ({
    value: texts[field],
    onChange: (text: string) => setTexts({ ...texts, [field]: text }),
  });
  const { id, type, chosen, ...notes } = texts;
  const options =
    type === "variant"
      ? plainOptions(responses.map(({ name }) => name).filter(Boolean))
      : choiceOptions({ type: "boolean" }).toReversed();
  const fallback = options.some(({ value }) => value === chosen) ? chosen : (options[0]?.value ?? "");
  const isTargeted = typeof feature?.defaultValue === "object" && type === feature.type;

  async function submit(): Promise<void> {
    const definition = {
      ...feature,
      ...Object.fromEntries(Object.entries(notes).map(([field, text]) => [field, text.trim() || undefined])),
      type,
      variants: type === "variant" ? toVariants(responses) : undefined,
      defaultValue: isTargeted ? feature.defaultValue : type === "variant" ? fallback : fallback === "true",
    };
    const route = path`/features/${id}`;
    const stored = feature && (await loadVersioned<Feature>(route));
    if (JSON.stringify(stored?.value) !== seen) {
      setSeen(JSON.stringify(stored?.value));
      throw new Error(
        stored
          ? "Someone else changed this feature since you opened it. Cancel to see their change, or save again to replace it"
          : "Someone else deleted this feature. Save again to bring it back",
      );
    }
    await write("PUT", route, definition, stored?.ifUnchanged ?? IF_NEW);
    toast(`${feature ? "Saved" : "Added"} ${id}`);
    if (!feature) navigate(link(["features", id]));
  }

  return (
    <Dialog
      title={feature ? `Edit ${id}` : "New feature"}
      verb={feature ? "Save" : "Add feature"}
      isWide
      onSubmit={submit}
      onClose={onClose}
    >
      <div class="fields">
        <TextField
          label="Id"
          hint="What apps ask for. It cannot be changed."
          placeholder="new-checkout"
          disabled={Boolean(feature)}
          {...NAME_INPUT}
          {...bound("id")}
        />
        <TextField label="Title" placeholder="New checkout" {...bound("title")} />
      </div>
      <TextField label="Description" {...bound("description")} />
      <div class="fields">
        <TextField label="Owner" {...bound("owner")} />
        <TextField label="Expires" type="date" {...bound("expires")} />
      </div>
      <SelectField label="It gives" options={TYPES} {...bound("type")} />
      {type === "variant" && <Responses responses={responses} onChange={setResponses} />}
      {!isTargeted && options.length > 0 && (
        <SelectField label="Default" options={options} {...bound("chosen")} value={fallback} />
      )}
    </Dialog>
  );
}
