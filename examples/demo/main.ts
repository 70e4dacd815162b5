// `npm run demo`

import { startDemo } from "./start.js";

const { server, page, token, stop } = await startDemo();
console.log(`Example page: ${page}/
Dashboard:    ${server}/_admin/
Token:        ${token}

Open both side by side. In the dashboard, move the slider of "Slash commands" and save. Ctrl-C ends the demo.`);
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop().finally(() => process.exit()));
