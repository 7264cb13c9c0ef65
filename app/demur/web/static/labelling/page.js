// The labelling page: take a task, wait for its answers, send them, and go round again.
"use strict";

const $ = (id) => document.getElementById(id);

const END_MESSAGES = {
  done: ["All done. Thank you.", "No task needs your answers now. More may come later."],
  empty: ["Nothing to label right now", "No task needs your answers now. More may come later."],
  closed: ["This link is not in use", "It has been closed, or was not copied whole. Ask whoever sent it for a new one."],
  full: ["This link is full", "It has let in as many people as it may. Ask whoever sent it for a new one."],
};

const link = location.hash.slice(1);
const visitor = new Visitor(link, pause);
let questions = [];
let drawnFor = null;
// The task whose answers were last refused, with those answers.
let refused = null;

async function main() {
  if (!/^[\w-]+$/.test(link)) return end("closed");
  try {
    await enter();
    for (;;) {
      if (!(await labelOne())) {
        end(visitor.sent ? "done" : "empty");
        await nextEvent($("again"), "click");
        reveal("loading");
        await enter();
      }
    }
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    end(error.field === "max_visitors" ? "full" : "closed");
  }
}

async function enter() {
  const project = await visitor.enter();
  $("project").textContent = project.name || project.id;
  document.title = `${project.name || project.id} · Labelling`;
}

/** Only between tasks, so that a change to the scheme never moves what someone is answering. */
function drawQuestions() {
  const scheme = JSON.stringify(visitor.microtasks);
  if (scheme === drawnFor) return;
  drawnFor = scheme;
  questions = visitor.microtasks.map(questionFor);
  $("questions").replaceChildren(...questions.map((question) => question.element));
}

/** Show one task and send its answers. False if there is no task. */
async function labelOne() {
  const unsent = visitor.unsent;
  const assignment = unsent?.assignment ?? (await visitor.next());
  $("count").textContent = visitor.sent ? `${visitor.sent.toLocaleString("en")} sent` : "";
  if (!assignment) return false;
  const earlier = unsent?.answers ?? (refused?.task === assignment.task ? refused.answers : {});
  refused = null;
  show(assignment, new Map(Object.entries(earlier)));
  await send(assignment, unsent?.answers ?? (await answers()));
  return true;
}

function show(assignment, given) {
  $("task").replaceChildren(...taskParts(assignment));
  drawQuestions();
  for (const question of questions) question.answer = given.get(question.id);
  followBranches();
  setBusy(false);
  reveal("work");
  $("task").focus({ preventScroll: true });
  scrollTo(0, 0);
  markCurrent();
}

/** Show the questions that the answers so far lead to. A hidden one keeps its answer, unsent. */
function followBranches() {
  const given = new Map();
  for (const question of questions) {
    question.element.hidden = !question.follows(given);
    if (!question.element.hidden) given.set(question.id, question.answer);
  }
}

function asked() {
  return questions.filter((question) => !question.element.hidden);
}

async function answers() {
  for (;;) {
    await nextEvent($("work"), "submit");
    const unanswered = firstUnanswered();
    if (!unanswered) return Object.fromEntries(asked().map(({ id, answer }) => [id, answer]));
    setNotice("Answer or skip each question first.");
    unanswered.focus();
  }
}

async function send(assignment, given) {
  setNotice("");
  setBusy(true);
  try {
    await visitor.send(assignment, given);
  } catch (error) {
    if (!(error instanceof ApiError) || error.status === 401) throw error;
    refused = { task: assignment.task, answers: given };
    await enter();
    setNotice("Your last answers could not be taken: that task has been withdrawn or changed.");
  }
}

/** Wait before a retry. The button, or the network coming back, ends the wait early. */
async function pause(seconds) {
  const kept = visitor.unsent ? "Your answers are kept, and will be sent" : "This page will go on";
  setNotice(`The server cannot be reached, or is busy. ${kept} as soon as it answers.`, true);
  const stop = new AbortController();
  await Promise.race([
    new Promise((resolve) => setTimeout(resolve, seconds * 1000)),
    nextEvent($("retry"), "click", stop.signal),
    nextEvent(window, "online", stop.signal),
  ]);
  stop.abort();
}

function end(how) {
  [$("ending-title").textContent, $("ending-text").textContent] = END_MESSAGES[how];
  $("again").hidden = how === "closed" || how === "full";
  reveal("ending");
  $("ending").focus();
}

function reveal(id) {
  for (const other of ["loading", "ending", "work"]) $(other).hidden = other !== id;
  $("send").hidden = id !== "work";
  if (!$("retry").hidden) setNotice("");
}

function setNotice(text, retrying = false) {
  $("notice").hidden = !text;
  $("retry").hidden = !retrying;
  // A screen reader would read it out again at every try.
  if ($("notice-text").textContent !== text) $("notice-text").textContent = text;
}

function setBusy(busy) {
  $("questions").disabled = $("send").disabled = busy;
  $("send-text").textContent = busy ? "Sending…" : "Send";
}

function nextEvent(target, type, signal) {
  return new Promise((resolve) => target.addEventListener(type, resolve, { once: true, signal }));
}

function firstUnanswered() {
  return asked().find((question) => question.answer === undefined);
}

/** The question that a shortcut answers. */
function current() {
  const focused = asked().find(({ element }) => element.contains(document.activeElement));
  return focused ?? firstUnanswered() ?? asked().at(-1);
}

function markCurrent() {
  const marked = current();
  for (const question of questions) question.element.classList.toggle("current", question === marked);
}

/** After a click or a shortcut on a question. Tick boxes keep the focus, for the next tick. */
function answered(question) {
  setNotice("");
  if (!question.takesMore) moveOn();
  else if (!question.element.contains(document.activeElement)) question.focus();
}

function moveOn() {
  (firstUnanswered() ?? $("send")).focus({ preventScroll: true });
}

/** True if the key was a shortcut. */
function press({ key, target }) {
  const question = current();
  if (key === "Enter") {
    if (target.closest("a, audio, button")) return false;
    const endsTicks = question.takesMore && question.answer !== undefined && firstUnanswered();
    if (endsTicks) moveOn();
    else $("work").requestSubmit();
  } else if (key === "Backspace") {
    const back = target === $("send") ? 0 : 1;
    asked()[Math.max(asked().indexOf(question) - back, 0)].focus();
  } else if (target.closest("select")) {
    return false;
  } else if (key.toUpperCase() === "P") {
    const sound = $("task").querySelector("audio");
    // A sound that cannot play has already been replaced by a notice.
    if (sound?.paused) sound.play().catch(() => {});
    else sound?.pause();
  } else if (question.choiceFor(key)) {
    question.choiceFor(key).input.click();
    answered(question);
  } else {
    return false;
  }
  return true;
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if ($("work").hidden || $("questions").disabled) return;
  // A key held down must not answer question after question.
  if (event.repeat ? event.key === "Enter" : press(event)) event.preventDefault();
});
$("questions").addEventListener("click", (event) => {
  // Arrow keys click too, with a `detail` of 0, and must be free to move between the choices.
  if (!event.detail || !event.target.closest("label")) return;
  const question = questions.find(({ element }) => element.contains(event.target));
  setTimeout(() => answered(question));
});
$("questions").addEventListener("change", followBranches);
$("work").addEventListener("submit", (event) => event.preventDefault());
document.addEventListener("focusin", markCurrent);
addEventListener("hashchange", () => location.reload());

main();
