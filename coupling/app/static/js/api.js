// Talking to the server.

import { element, randomId } from "./dom.js";

const LOST = "clinicflow has stopped. Start it again with “clinicflow app”. What you typed is kept.";
const SECOND_COPY_MILLISECONDS = 600;

/** @type {string} */
export let tab;
let lastTurn = 0;
/** @type {string | undefined} */
let lastFailure;

export class Unreachable extends Error {}

/** A reload keeps its id. A duplicated tab starts with the same one, finds it taken, and gets its own. */
export async function claimTab() {
  /**
   * @param {string} id
   * @returns {Promise<boolean>}
   */
  const hold = (id) =>
    new Promise((resolve) => {
      const signal = AbortSignal.timeout(SECOND_COPY_MILLISECONDS);
      navigator.locks
        .request(id, { signal }, () => new Promise(() => resolve(true)))
        .catch(() => resolve(false));
    });
  tab = sessionStorage.getItem("tab") ?? "";
  if (!tab || !(await hold(tab))) {
    tab = randomId();
    sessionStorage.setItem("tab", tab);
    await hold(tab);
  }
}

const trouble = element("#trouble");

/** @param {string} text */
export function showTrouble(text) {
  trouble.hidden = false;
  if (trouble.textContent !== text) trouble.textContent = text;
}

/**
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @param {RequestInit} [options]
 */
export async function send(method, path, body, options = {}) {
  const isJson = body !== undefined && !(body instanceof Blob);
  const headers = { "X-Tab": tab, ...(isJson && { "Content-Type": "application/json" }) };
  let failure = LOST;
  try {
    const response = await fetch(`/api/${path}`, {
      method,
      headers,
      body: isJson ? JSON.stringify(body) : body,
      ...options,
    });
    if (trouble.textContent === lastFailure) trouble.hidden = true;
    if (response.ok) return response;
    failure = await response.text();
  } catch {
    // The message below says it.
  }
  lastFailure = failure;
  showTrouble(failure);
  throw new Unreachable(failure);
}

/**
 * @template {keyof Replies} Path
 * @param {string} method
 * @param {Path} path
 * @param {object} [body]
 * @param {RequestInit} [options]
 * @returns {Promise<Replies[Path]>}
 */
export const call = async (method, path, body, options) => (await send(method, path, body, options)).json();

/**
 * One kind of slow work. Only the latest run is ever heard from: an overtaken one resolves to null.
 * @template Result
 */
export class Job {
  /** @param {string} kind */
  constructor(kind) {
    this.kind = encodeURIComponent(kind);
    /** @type {`jobs/${string}` | null} */
    this.path = null;
  }

  /**
   * @param {object} request
   * @param {(stage: Progress) => void} [onProgress]
   * @returns {Promise<(JobReply<Result> & { path?: string }) | null>}
   */
  async run(request, onProgress = () => {}) {
    lastTurn = Math.max(Date.now(), lastTurn + 1);
    /** @type {`jobs/${string}`} */
    const path = `jobs/${this.kind}/${lastTurn}`;
    this.path = path;
    try {
      let reply = await call("POST", path, request);
      while (this.path === path && reply.state === "running") {
        onProgress(reply.stage);
        reply = await call("GET", path);
      }
      return this.path === path ? { .../** @type {JobReply<Result>} */ (reply), path } : null;
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      return this.path === path ? { state: "failed", error: error.message, problems: [] } : null;
    }
  }

  cancel() {
    const path = this.path;
    this.path = null;
    return path && call("DELETE", path);
  }
}
