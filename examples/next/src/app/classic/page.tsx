import type { ReactNode } from "react";

export default function ClassicHome(): ReactNode {
  return <h1>Classic Notes</h1>;
}
