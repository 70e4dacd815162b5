// The parts that pages are laid out from.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { Icon, type IconName } from "./icon.js";

interface Titled {
  title: string;
  about?: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function Brand(): VNode {
  return (
    <div class="brand">
      <img src="icon.svg" alt="" width="26" height="26" />
      featuregate
    </div>
  );
}

export function Page({
  title,
  about,
  actions,
  above,
  children,
}: Titled & { above?: ComponentChildren }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${title} · featuregate`;
  }, [title]);
  // No page loads, so nothing else would tell a screen reader that the page has changed.
  useLayoutEffect(() => {
    heading.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, []);
  return (
    <>
      {above}
      <div class="heading">
        <div>
          <h1 ref={heading} tabIndex={-1}>
            {title}
          </h1>
          {about && <div class="muted">{about}</div>}
        </div>
        {actions}
      </div>
      {children}
    </>
  );
}

export function Card({ title, about, actions, children }: Titled): VNode {
  return (
    <section class="card" aria-label={title}>
      <div class="heading">
        <div>
          <h2>{title}</h2>
          {about && <p class="muted">{about}</p>}
        </div>
        {actions}
      </div>
      {children}
    </section>
  );
}

export function Empty({ title, icon, children }: Titled & { icon?: IconName }): VNode {
  return (
    <div class="empty">
      {icon && <Icon name={icon} />}
      <strong>{title}</strong>
      <div class="muted">{children}</div>
    </div>
  );
}

export function Banner({
  tone,
  children,
}: {
  tone: "danger" | "warning";
  children: ComponentChildren;
}): VNode {
  return (
    <div class={`banner ${tone}`} role={tone === "danger" ? "alert" : "status"}>
      <Icon name="warning" />
      <div>{children}</div>
    </div>
  );
}

export type Tone = "on" | "off" | "partial" | "danger" | "warning";

export function Pill({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`pill ${tone}`}>{children}</span>;
}

export function Tabs({
  label,
  kind = "tabs",
  items,
}: {
  label: string;
  kind?: "tabs" | "switcher";
  items: readonly { label: ComponentChildren; href: string; isCurrent: boolean }[];
}): VNode {
  return (
    <nav class={kind} aria-label={label}>
      {items.map((item) => (
        <a key={item.href} href={item.href} aria-current={item.isCurrent ? "page" : undefined}>
          {item.label}
        </a>
      ))}
    </nav>
  );
}

export function Time({ at }: { at: string | number }): VNode {
  const date = new Date(at);
  return (
    <time dateTime={date.toJSON()}>
      {date.toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" })}
    </time>
  );
}
