// The camera's stream. An <img> could show it, but would not tell which picture the driver sees.

const RETRY_MS = 1000;
const BLANK_LINE = [13, 10, 13, 10];

export class Camera {
  /** The stamp of the picture on the canvas, or 0. */
  stamp = 0;
  trouble = "";
  #canvas;
  #url;
  #stop = new AbortController();

  constructor(canvas, url) {
    this.#canvas = canvas;
    this.#url = url;
    this.#keepWatching();
  }

  close() {
    this.#stop.abort();
  }

  async #keepWatching() {
    while (!this.#stop.signal.aborted) {
      this.trouble = await this.#watch().catch(() => "the stream is broken");
      this.stamp = 0;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  async #watch() {
    const response = await fetch(this.#url, { signal: this.#stop.signal });
    if (!response.ok) return (await response.json()).error;
    this.trouble = "";
    const reader = response.body.getReader();
    let bytes = new Uint8Array();
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      bytes = joined(bytes, read.value);
      let newest = null;
      for (let part = firstPart(bytes); part; part = firstPart(bytes)) {
        newest = part;
        bytes = part.rest;
      }
      if (newest) await this.#show(newest);
    }
    return "the stream has ended";
  }

  async #show({ jpeg, stamp }) {
    const picture = await createImageBitmap(new Blob([jpeg], { type: "image/jpeg" })).catch(() => null);
    if (!picture) return;
    Object.assign(this.#canvas, { width: picture.width, height: picture.height });
    this.#canvas.getContext("2d").drawImage(picture, 0, 0);
    picture.close();
    this.stamp = stamp;
  }
}

function joined(first, second) {
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

function firstPart(bytes) {
  const blank = bytes.findIndex((_, at) => BLANK_LINE.every((byte, step) => bytes[at + step] === byte));
  if (blank < 0) return null;
  const headers = new TextDecoder().decode(bytes.subarray(0, blank));
  const start = blank + BLANK_LINE.length;
  const end = start + Number(/Content-Length: (\d+)/.exec(headers)[1]);
  if (bytes.length < end) return null;
  const stamp = Number(/X-Stamp: (\d+)/.exec(headers)[1]);
  return { jpeg: bytes.subarray(start, end), stamp, rest: bytes.subarray(end) };
}
