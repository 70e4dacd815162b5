"use client";

import { bindReact } from "featuregate-runtime/react";
import { remoteValues } from "featuregate-runtime/remote";
import { useEffect } from "react";
import { FeatureGate } from "./features.gen.js";

// Under webpack, Next does not see the names in `export const { … }` of a client module.
const { useFeatureFlag, Feature, FeatureSnapshot } = bindReact(FeatureGate);

export { Feature, FeatureSnapshot, useFeatureFlag };

/** Without it, an open page keeps the values that it was rendered with. */
export function FollowChanges({ visitor }: { visitor: string | undefined }): null {
  useEffect(() => {
    const url = process.env.NEXT_PUBLIC_FLAGS_URL;
    if (url) FeatureGate.configure({ context: { anonymousId: visitor }, remote: remoteValues({ url }) });
  }, [visitor]);
  return null;
}
