// Server-sent events. `EventSource` can send neither a token nor a body.

/**
 * Gives a function that takes a stream's text, cut anywhere, and calls `onEvent` for each event that it completes.
 * The data is JSON, so the blanks around its lines are left in.
 */
export function eventParser(onEvent: (data: string, name: string) => void): (text: string) => void {
  let line = "";
  let name = "";
  let data = "";
  let endedInCarriageReturn = false;

  const finishLine = (): void => {
    if (line.startsWith("data:")) data += `${line.slice("data:".length)}\n`;
    if (line.startsWith("event:")) name = line.slice("event:".length).trim();
    if (line === "") {
      if (data.trim()) onEvent(data, name || "message");
      name = "";
      data = "";
    }
    line = "";
  };

  return (text) => {
    // A CRLF may be cut in two.
    const pieces = text.slice(endedInCarriageReturn && text.startsWith("\n") ? 1 : 0).split(/\r\n?|\n/);
    if (text) endedInCarriageReturn = text.endsWith("\r");
    const unfinished = pieces.pop();
    for (const piece of pieces) {
      line += piece;
      finishLine();
    }
    line += unfinished;
  };
}
