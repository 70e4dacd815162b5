// Prometheus metrics. Evaluations are counted in plain maps, and handed over only when scraped.

import { Counter, collectDefaultMetrics, Gauge, Registry } from "prom-client";
import type { Choice } from "../../core/definition.js";
import type { Service } from "../service/service.js";
import type { Streams } from "./streams.js";

interface Tally {
  readonly choice: Choice;
  count: number;
}

export class Metrics {
  readonly #evaluations = new Map<string, Map<string, Tally[]>>();
  readonly #registry = new Registry();
  readonly #service: Service;

  constructor(service: Service, streams: Streams) {
    this.#service = service;
    const registers = [this.#registry];
    new Counter({
      name: "featuregate_store_repairs_total",
      help: "Times that this node wrote lost data back to the store.",
      registers,
      collect() {
        this.reset();
        this.inc(service.repairs);
      },
    });
    const addGauge = (name: string, help: string, read: () => number): void => {
      new Gauge({
        name: `featuregate_${name}`,
        help,
        registers,
        collect() {
          this.set(read());
        },
      });
    };
    addGauge("store_up", "1 while the store can be read and written.", () =>
      Number(service.health.state === "up"),
    );
    addGauge(
      "store_age_seconds",
      "How long ago this node last read its store.",
      () => service.health.age / 1000,
    );
    addGauge("revision", "The last change that this node has.", () => service.revision);
    addGauge("features", "Features defined.", () => service.model.features.size);
    addGauge("streams", "Open event streams.", () => streams.count);
  }

  /** Memory, CPU and event-loop delay. Their monitors cannot be stopped, so an embedded server goes without. */
  watchProcess(): void {
    collectDefaultMetrics({ register: this.#registry });
    // Prometheus keeps `_total` for counters, and prom-client gives it to three gauges. Dashboards query those
    // by name, so they keep their names and give up their type.
    for (const metric of this.#registry.getMetricsAsArray()) {
      if (metric instanceof Gauge && metric.name.endsWith("_total"))
        Object.assign(metric, { type: "untyped" });
    }
  }

  countEvaluation(environment: string, feature: string, choice: Choice): void {
    const tallies =
      this.#evaluations.get(environment)?.get(feature) ?? this.#addTallies(environment, feature);
    for (const tally of tallies) {
      if (tally.choice === choice) return void tally.count++;
    }
    tallies.push({ choice, count: 1 });
  }

  /** Evaluations are given only for the environments that the scraper may read. */
  async scrape(mayRead: (environment: string) => boolean): Promise<{ type: string; text: string }> {
    const registry = Registry.merge([this.#registry]);
    const counter = new Counter({
      name: "featuregate_evaluations_total",
      help: "Evaluations by this node.",
      labelNames: ["environment", "feature", "value"],
      registers: [registry],
    });
    const { model } = this.#service;
    for (const [environment, features] of this.#evaluations) {
      for (const [feature, tallies] of features) {
        const definition = model.features.get(feature);
        if (!definition || !model.environments.has(environment)) features.delete(feature);
        else if (mayRead(environment)) {
          for (const { choice, count } of tallies)
            counter.inc({ environment, feature, value: `${choice}` }, count);
        }
      }
    }
    return { type: registry.contentType, text: await registry.metrics() };
  }

  #addTallies(environment: string, feature: string): Tally[] {
    const tallies: Tally[] = [];
    this.#evaluations.set(
      environment,
      (this.#evaluations.get(environment) ?? new Map()).set(feature, tallies),
    );
    return tallies;
  }
}
