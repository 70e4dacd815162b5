// A percentage that rises on a schedule.

import type { VNode } from "preact";
import type { RampStep } from "../../../core/rules/ruleset.js";
import { NumberField, TextField } from "../ui/form.js";
import { Icon, IconButton } from "../ui/icon.js";

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
const CHART = { width: 560, height: 150, left: 56, right: 12, top: 22, bottom: 26 };

/** Starts where the rule stands, so that scheduling turns no one off. */
export function firstRamp(percentage: number): RampStep[] {
  const hour = Math.floor(Date.now() / HOUR_MS) * HOUR_MS;
  const start = percentage < 100 ? percentage : 10;
  return [start, ...[25, 50, 100].filter((later) => later > start)].map((step, day) => ({
    at: timeText(hour + day * DAY_MS),
    percentage: step,
  }));
}

export function Ramp({
  steps,
  onChange,
}: {
  steps: readonly RampStep[];
  onChange(steps: RampStep[]): void;
}): VNode {
  const last = Date.parse(steps.at(-1)?.at ?? "") || Date.now();
  return (
    <div class="stack tight">
      <Chart steps={steps} />
      {steps.map((step, index) => (
        <div class="ramp-step" key={index}>
          <span class="muted">From</span>
          <TextField
            label={`Time of step ${index + 1}`}
            hideLabel
            type="datetime-local"
            value={localText(step.at)}
            onChange={(text) => onChange(steps.with(index, { ...step, at: timeText(Date.parse(text)) }))}
          />
          <NumberField
            label={`Percentage of step ${index + 1}`}
            hideLabel
            max={100}
            value={step.percentage}
            onChange={(percentage) => onChange(steps.with(index, { ...step, percentage }))}
          />
          <span class="muted">%</span>
          <IconButton
            icon="remove"
            label={`Remove step ${index + 1}`}
            disabled={steps.length === 1}
            onClick={() => onChange(steps.toSpliced(index, 1))}
          />
        </div>
      ))}
      <div class="row">
        <button
          type="button"
          class="link"
          onClick={() => onChange([...steps, { at: timeText(last + DAY_MS), percentage: 100 }])}
        >
          <Icon name="add" />
          Add step
        </button>
        <small class="muted">Times are in {Intl.DateTimeFormat().resolvedOptions().timeZone}.</small>
      </div>
    </div>
  );
}

function Chart({ steps }: { steps: readonly RampStep[] }): VNode {
  const { width, height, left, right, top, bottom } = CHART;
  const now = Date.now();
  const points = steps
    .map(({ at, percentage }) => ({ at: Date.parse(at), percentage }))
    .filter(({ at }) => at)
    .sort((a, b) => a.at - b.at);
  const times = [now, ...points.map(({ at }) => at)];
  const margin = Math.max(HOUR_MS, (Math.max(...times) - Math.min(...times)) / 8);
  const from = Math.min(...times) - margin;
  const to = Math.max(...times) + margin;
  const x = (at: number): number => left + ((at - from) / (to - from)) * (width - left - right);
  const y = (percentage: number): number => top + (1 - percentage / 100) * (height - top - bottom);
  const line = `M${left} ${y(0)}${points.map(({ at, percentage }) => `H${x(at)}V${y(percentage)}`).join("")}H${width - right}`;
  const day = (at: number): string =>
    new Date(at).toLocaleDateString(undefined, { month: "short", day: "numeric" });
  let labelled = -Infinity;
  const labels = points.filter(({ at }) => {
    if (x(at) - labelled < 72) return false;
    labelled = x(at);
    return true;
  });
  return (
    <svg
      class="chart"
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label={`Ramp: ${points.map(({ at, percentage }) => `${percentage}% from ${day(at)}`).join(", ")}`}
    >
      {[0, 50, 100].map((percentage) => (
        <g key={percentage}>
          <path class="grid" d={`M${left} ${y(percentage)}H${width - right}`} />
          <text x={left - 6} y={y(percentage) + 4} text-anchor="end">
            {percentage}%
          </text>
        </g>
      ))}
      <path class="area" d={`${line}V${y(0)}Z`} />
      <path class="line" d={line} />
      <path class="now" d={`M${x(now)} ${top - 2}V${y(0)}`} />
      <text x={x(now)} y={top - 7} text-anchor="middle">
        now
      </text>
      {points.map(({ at, percentage }) => (
        <circle key={at} cx={x(at)} cy={y(percentage)} r={3.5} />
      ))}
      {labels.map(({ at }) => (
        <text key={at} x={x(at)} y={height - 6} text-anchor="middle">
          {day(at)}
        </text>
      ))}
    </svg>
  );
}

function timeText(time: number): string {
  return new Date(time).toJSON()?.replace(/\.\d+/, "") ?? "";
}

function localText(at: string): string {
  const date = new Date(at);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toJSON()?.slice(0, 16) ?? "";
}
