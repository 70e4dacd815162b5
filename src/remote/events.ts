// Server-sent events. `EventSource` can send neither a token nor a body.

/**
 * Gives a function that takes a stream's text, cut anywhere, and calls `onData` for each event that it completes.
 * The data is JSON, so the blanks around its lines are left in.
 */
export function eventParser(onData: (data: string) => void): (text: string) => void {
  let line = "";
  let data = "";
  let afterReturn = false;
  return (text) => {
    // A CRLF may be cut in two.
    const pieces = text.slice(afterReturn && text[0] === "\n" ? 1 : 0).split(/\r\n?|\n/);
    if (text) afterReturn = text.endsWith("\r");
    const unfinished = pieces.pop();
    for (const piece of pieces) {
      line += piece;
      if (line.startsWith("data:")) data += `${line.slice(5)}\n`;
      if (!line) {
        if (data.trim()) onData(data);
        data = "";
      }
      line = "";
    }
    line += unfinished;
  };
}
