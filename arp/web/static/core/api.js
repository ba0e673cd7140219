// Calls to the server. Addresses are relative, because the page's own holds the token.

const NO_ANSWER = {
  message: "ambroute does not answer",
  remedy: "If it has been stopped, start it again and open the new address. Saved edits are kept.",
};

/** A refusal. `errors` are problems, each with a message and a remedy. No answer is status 0. */
export class Failure extends Error {
  constructor(status, errors) {
    super(errors[0].message);
    Object.assign(this, { status, errors });
  }
}

export function address(route, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null);
  return `api/${route}?${new URLSearchParams(given)}`;
}

async function call(url, options) {
  const response = await fetch(url, options).catch(() => null);
  const body = await response?.json().catch(() => null);
  if (response?.ok && body) return body;
  throw new Failure(body?.errors ? response.status : 0, body?.errors ?? [NO_ANSWER]);
}

export function get(route, query) {
  return call(address(route, query));
}

export function post(route, query, body = {}) {
  const headers = { "Content-Type": "application/json" };
  return call(address(route, query), { method: "POST", headers, body: JSON.stringify(body) });
}

/** A browser that is refused in the middle of an upload sees no answer, so the size is checked here. */
export async function upload(file, s) {
  const limit = (await get("home")).max_upload_mb;
  if (file.size > limit * 2 ** 20) {
    const message = `${file.name} is over the limit of ${limit} MB`;
    throw new Failure(413, [{ message, remedy: "Cut it down to the area or the rows you need." }]);
  }
  return call(address("upload", { name: file.name, s }), { method: "PUT", body: file });
}

export function pageOf(path, tab) {
  return `./?${new URLSearchParams(tab ? { s: path, tab } : { s: path })}`;
}

export function pause(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

let pressed = false;
addEventListener("pointerdown", ({ target }) => (pressed = !target.closest?.("select")), true);
for (const name of ["pointerup", "pointercancel", "contextmenu", "blur"]) {
  addEventListener(name, () => setTimeout(() => (pressed = false)), name !== "blur");
}

/** Waits for the end of any press. A redraw in the middle of one would lose the click. */
export async function pointerReleased() {
  while (pressed) await pause(30);
}

/** `ask`, called for only the latest arguments and never twice at once: for pointers and typing. */
export function latestOnly(ask, show) {
  let [wanted, busy] = [null, false];
  return async (...given) => {
    wanted = given;
    if (busy) return;
    busy = true;
    for (let asked = null; asked !== wanted; ) {
      asked = wanted;
      show(await ask(...asked).catch(() => null), ...asked);
    }
    busy = false;
  };
}
