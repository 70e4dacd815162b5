import { publicSnapshot } from "featuregate-runtime/next";
import { cookies } from "next/headers";
import type { ReactNode } from "react";
import { FeatureSnapshot, FollowChanges } from "@/client-flags";
import { requestGates, VISITOR_COOKIE } from "@/flags";
import "./style.css";

export const metadata = { title: "Notes", icons: "data:," };

export default async function Layout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const gates = await requestGates();
  return (
    <html lang="en">
      <body>
        <FeatureSnapshot value={publicSnapshot(gates)}>{children}</FeatureSnapshot>
        <FollowChanges visitor={(await cookies()).get(VISITOR_COOKIE)?.value} />
      </body>
    </html>
  );
}
