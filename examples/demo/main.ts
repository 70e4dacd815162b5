// `npm run demo`

import { startDemo } from "./start.js";

const { server, page, token, stop } = await startDemo();
console.log(`Example page: ${page}/
Dashboard:    ${server}/_admin/
Token:        ${token}

Open both side by side. In the dashboard, move the slider of "Slash commands" and save. Ctrl-C ends the demo.`);

// Ctrl-C can arrive twice: from the terminal, and again from npm.
let isStopping = false;
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.on(signal, () => {
    if (!isStopping) stop().then(() => process.exit());
    isStopping = true;
  });
}
