"use client";

import { type ReactNode, useState } from "react";
import { Feature, useFeatureFlag } from "@/client-flags";

export function Notes(): ReactNode {
  const [count, setCount] = useState(0);
  const [hasQuickAdd] = useFeatureFlag("quick-add");
  return (
    <section>
      <p>Notes so far: {count}</p>
      {hasQuickAdd && (
        <button type="button" onClick={() => setCount(count + 1)}>
          Quick add
        </button>
      )}
      <Feature id="sketches">
        <canvas aria-label="Sketch pad" />
      </Feature>
    </section>
  );
}
