/** An observer whose `calls` holds each changed value, "enable" and "disable", in order. */
export function recorder() {
  const calls = [];
  return {
    calls,
    onChange: (value) => calls.push(value),
    onEnable: () => calls.push("enable"),
    onDisable: () => calls.push("disable"),
  };
}
