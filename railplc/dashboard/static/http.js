// Requests to the JSON API.

const PATIENCE = 15_000;

/** A status of 0 means that there was no answer. */
export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export async function request(method, path, body, patience = PATIENCE) {
  const options = { method, signal: AbortSignal.timeout(patience) };
  if (body)
    Object.assign(options, { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });
  let response, content;
  try {
    response = await fetch(`/api/v1/${path}`, options);
    content = await response.json();
  } catch {
    const doubt = method === "GET" ? "" : ", so it is not known whether this took effect";
    throw new ApiError(0, `the server did not answer${doubt}`);
  }
  if (!response.ok) throw new ApiError(response.status, content.error);
  return content;
}
