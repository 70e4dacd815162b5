// A clock for telling how old something is. Neither platform clock is enough alone: the wall clock can
// be set back, and the monotonic one may stand still while a machine sleeps or a function is frozen.

/** The two clocks round differently, so they disagree by a little even when neither has jumped. */
const MIN_JUMP_MS = 100;

let lastOffset: number | undefined;
let totalJumps = 0;

/** Milliseconds from an arbitrary start. It never goes back, and counts a jump of the wall clock as time gone by. */
export function steadyNow(): number {
  const monotonic = performance.now();
  const offset = Date.now() - monotonic;
  const jump = offset - (lastOffset ?? offset);
  if (jump > MIN_JUMP_MS) totalJumps += jump;
  lastOffset = offset;
  return monotonic + totalJumps;
}
