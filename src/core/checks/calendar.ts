/** Whether a YYYY-MM-DD is a real day. `Date` alone would take February 30 for March 2. */
export function isOnCalendar(date: string): boolean {
  return new Date(date).toJSON()?.startsWith(date) ?? false;
}
