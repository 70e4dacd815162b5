// The frame around every page, and the choice of page.

import type { VNode } from "preact";
import { useEffect, useErrorBoundary } from "preact/hooks";
import { ApiError, isOffline, refreshStatus, request, type Status, session } from "./api.js";
import { useCell } from "./cell.js";
import { EnvironmentsPage } from "./pages/environments.js";
import { FeaturePage } from "./pages/feature.js";
import { FeaturesPage } from "./pages/features.js";
import { HistoryPage } from "./pages/history.js";
import { SegmentsPage } from "./pages/segments.js";
import { SignIn } from "./pages/sign-in.js";
import { TokensPage } from "./pages/tokens.js";
import { link, useRoute } from "./route.js";
import { Icon } from "./ui/icon.js";
import { Failure, Skeleton } from "./ui/loading.js";
import { Banner, Brand, Empty, Page } from "./ui/page.js";
import { Toasts, toast } from "./ui/toasts.js";

const STATUS_MS = 4000;

const SECTIONS = [
  { name: "features", label: "Features", component: FeaturesPage },
  { name: "segments", label: "Segments", component: SegmentsPage },
  { name: "history", label: "History", component: HistoryPage },
  { name: "environments", label: "Environments", component: EnvironmentsPage },
  { name: "tokens", label: "Tokens", component: TokensPage },
] as const;

export function App(): VNode {
  const status = useCell(session);
  useEffect(() => {
    void refreshStatus();
    const timer = setInterval(
      () => document.hidden || session.value === "signed-out" || refreshStatus(),
      STATUS_MS,
    );
    return () => clearInterval(timer);
  }, []);

  if (status === "signed-out") return <SignIn />;
  if (status === "loading" || status instanceof ApiError) {
    return (
      <main class="centered">
        {status === "loading" ? <Skeleton /> : <Failure error={status} retry={refreshStatus} />}
      </main>
    );
  }
  return <Frame status={status} />;
}

function Frame({ status }: { status: Status }): VNode {
  const [section = "features", id] = useRoute().steps;
  const offline = useCell(isOffline);
  const signOut = (): Promise<void> =>
    request("DELETE", "/session").then(
      () => session.set("signed-out"),
      (error: Error) => toast(error.message),
    );
  return (
    <div class="frame">
      <button type="button" class="skip" onClick={() => document.querySelector("h1")?.focus()}>
        Skip to content
      </button>
      <header class="side">
        <Brand />
        <nav aria-label="Sections">
          {SECTIONS.map(({ name, label }) => (
            <a key={name} href={link([name])} aria-current={name === section ? "page" : undefined}>
              <Icon name={name} />
              {label}
            </a>
          ))}
        </nav>
        <div class="account">
          <p>
            <span class="muted">Signed in as</span> <strong>{status.name}</strong>
          </p>
          <button type="button" class="quiet" onClick={signOut}>
            <Icon name="leave" />
            <span>Sign out</span>
          </button>
        </div>
      </header>
      <main>
        {offline && (
          <Banner tone="danger">
            The server cannot be reached. Apps keep their last values, and your edits are kept.
          </Banner>
        )}
        {status.store === "down" && (
          <Banner tone="danger">
            The store is down. Apps still get answers, but changes cannot be saved.
          </Banner>
        )}
        {status.warnings.map((warning) => (
          <Banner key={warning} tone="warning">
            {warning}
          </Banner>
        ))}
        <Content key={`${section}/${id}`} section={section} id={id} />
      </main>
      <Toasts />
    </div>
  );
}

function Content({ section, id }: { section: string; id: string | undefined }): VNode {
  const [error, retry] = useErrorBoundary();
  if (error) return <Failure error={error} retry={retry} />;
  if (section === "features" && id) return <FeaturePage id={id} />;
  const Section = SECTIONS.find(({ name }) => name === section)?.component;
  if (Section) return <Section />;
  return (
    <Page title="Not found">
      <Empty icon="search" title="There is no such page">
        <a href={link(["features"])}>Go to the features</a>
      </Empty>
    </Page>
  );
}
