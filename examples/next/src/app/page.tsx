import type { ReactNode } from "react";
import { requestGates } from "@/flags";
import { Notes } from "./notes";

export default async function Home(): Promise<ReactNode> {
  const gates = await requestGates();
  return (
    <main>
      {gates.isEnabled("banner") && <aside>Welcome to the new Notes.</aside>}
      <h1>Notes</h1>
      {gates.isEnabled("sketches") && <p>Sketches are coming soon.</p>}
      <Notes />
    </main>
  );
}
