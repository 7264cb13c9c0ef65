// Everything that the labelling page sends to the API. Any front-end can make the same four calls.
"use strict";

// Round numbers: how long to wait for a reply, and the longest wait between retries.
const TIMEOUT_SECONDS = 40;
const LONGEST_PAUSE_SECONDS = 30;

/** An error reply from Demur that a retry would not change. */
class ApiError extends Error {
  constructor(problem) {
    super(problem.detail);
    this.status = problem.status;
    this.field = problem.field;
  }
}

/** A value that outlives a reload, where the browser allows that. */
class StoredValue {
  #name;
  #value = null;

  constructor(name) {
    this.#name = name;
    try {
      this.#value = JSON.parse(localStorage.getItem(name));
    } catch {
      // Storage is switched off.
    }
  }

  get value() {
    return this.#value;
  }

  set value(value) {
    this.#value = value;
    try {
      if (value === null) localStorage.removeItem(this.#name);
      else localStorage.setItem(this.#name, JSON.stringify(value));
    } catch {
      // Storage is switched off or full. The value lasts as long as the page.
    }
  }
}

class Visitor {
  #link;
  #identity;
  #unsent;
  #sent;
  #pause;
  /** The project's microtasks, as they were when Demur was last asked. */
  microtasks = [];

  /** `pause(seconds)` is awaited between a failure and the next try. */
  constructor(link, pause) {
    this.#link = link;
    this.#pause = pause;
    this.#identity = new StoredValue(`demur:${link}:identity`);
    this.#unsent = new StoredValue(`demur:${link}:unsent`);
    this.#sent = new StoredValue(`demur:${link}:sent`);
  }

  /** The assignment and the answers that Demur has yet to acknowledge, or null. */
  get unsent() {
    return this.#unsent.value;
  }

  get sent() {
    return this.#sent.value ?? 0;
  }

  /** Become a worker, unless this browser is one already, and get the project's scheme. */
  async enter() {
    this.#identity.value ??= await this.#call("POST", "v1/visitors", this.#link);
    const project = await this.#callProject("GET", "");
    this.microtasks = project.microtasks;
    return project;
  }

  /** The next assignment, or null. */
  next() {
    return this.#callProject("POST", "/assignments");
  }

  /** Sending twice is safe: the same task and worker again is the same response. */
  async send(assignment, answers) {
    const shown = this.unsent?.shown ?? this.microtasks.filter((microtask) => microtask.multiple);
    this.#unsent.value = { assignment, answers, shown };
    try {
      await this.enter();
      const body = { task: assignment.task, answers: asShown(answers, shown, this.microtasks) };
      await this.#callProject("POST", "/responses", body);
      this.#sent.value = this.sent + 1;
    } finally {
      this.#unsent.value = null;
    }
  }

  #callProject(method, path, body) {
    const { project, key } = this.#identity.value;
    return this.#call(method, `v1/projects/${project}${path}`, key, body);
  }

  /** Tries until Demur either does it or refuses. `path` is relative, to stay under any prefix. */
  async #call(method, path, key, body) {
    for (let failures = 0; ; failures++) {
      // Spread out, so that a crowd does not come back all at once after an outage.
      let seconds = Math.min(2 ** failures, LONGEST_PAUSE_SECONDS) * (1 + Math.random() / 2);
      try {
        const reply = await fetch(path, {
          method,
          headers: { Authorization: `Bearer ${key}`, "Content-Type": "application/json" },
          body: JSON.stringify(body),
          credentials: "omit",
          signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000),
        });
        if (reply.ok) return reply.status === 204 ? null : await reply.json();
        if (isFinal(reply)) throw new ApiError(await reply.json());
        seconds = Math.max(seconds, Number(reply.headers.get("Retry-After")) || 0);
      } catch (error) {
        if (error instanceof ApiError) throw error;
      }
      await this.#pause(seconds);
    }
  }
}

/** A list of ticks says no to every other box. So if a box was added meanwhile, each is named. */
function asShown(answers, shown, microtasks) {
  const boxes = (among, id) => among.find((microtask) => microtask.id === id)?.options;
  const entries = Object.entries(answers).flatMap(([id, ticks]) => {
    const seen = boxes(shown, id);
    if (!seen || seen.length === boxes(microtasks, id)?.length) return [[id, ticks]];
    return seen.map((option) => [`${id}.${option}`, ticks && ticks.includes(option)]);
  });
  return Object.fromEntries(entries);
}

function isFinal(reply) {
  // An error page from a proxy says nothing about the request.
  const fromDemur = reply.headers.get("Content-Type") === "application/problem+json";
  return fromDemur && reply.status < 500 && ![408, 409, 429].includes(reply.status);
}
