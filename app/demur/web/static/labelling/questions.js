// A microtask's controls: one choice, a scale of grades, or tick boxes.
"use strict";

// With more options than there are digits for, a list takes the place of buttons.
const MOST_BUTTONS = 9;
// Enough for a scale from 0 to 10.
const MOST_GRADES = 11;
// N, P and S are for "None of these", for playing a sound and for skipping.
const KEYS = [..."123456789ABCDEFGHIJKLMOQRTUVWXYZ"];
// Null always skips, even where "skip" is one of the options.
const SKIP = { answer: null, text: "Skip", key: "S" };

class Question {
  #when;

  constructor(microtask) {
    this.id = microtask.id;
    this.#when = Object.entries(microtask.when ?? {});
    this.element = element(
      "fieldset",
      { className: "card question", tabIndex: -1 },
      element("legend", { dir: "auto" }, wordingOf(microtask)),
    );
  }

  /** Whether the answers to the earlier questions, a Map by id, lead to this one. */
  follows(given) {
    return this.#when.every(([id, wanted]) => [wanted].flat().some((one) => [given.get(id)].flat().includes(one)));
  }

  choiceFor(key) {
    return this.choices.find((choice) => choice.key === key.toUpperCase());
  }

  /** Focus the whole question, since a focus ring on its first choice would suggest that answer. */
  focus() {
    this.element.focus({ preventScroll: true });
    this.element.scrollIntoView({ block: "nearest" });
  }
}

class OneChoice extends Question {
  #list = null;

  constructor(microtask, name) {
    super(microtask);
    const choices = choicesOf(microtask);
    const most = microtask.ordered ? MOST_GRADES : MOST_BUTTONS;
    if (choices.length > most) this.#list = optionList(choices.splice(0), microtask);
    this.choices = [...choices, SKIP].map((choice) => withInput(choice, "radio", name));

    const skip = this.choices.at(-1);
    const labels = this.choices.slice(0, -1).map((choice) => choice.label);
    const controls = this.#list ?? (microtask.ordered ? scaleOf(labels) : labels);
    this.element.append(element("div", { className: "choices" }, ...[controls].flat(), skip.label));
    // The list and the Skip button beside it clear each other.
    this.#list?.addEventListener("change", () => (skip.input.checked = false));
    skip.input.addEventListener("change", () => this.#list && (this.#list.value = ""));
  }

  /** An option, null for a skip, or undefined while there is no answer. */
  get answer() {
    return this.#list?.value || this.choices.find((choice) => choice.input.checked)?.answer;
  }

  set answer(answer) {
    if (this.#list) this.#list.value = answer ?? "";
    for (const choice of this.choices) choice.input.checked = choice.answer === answer;
  }

  /** Whether a click or a shortcut on this question may have more to follow. */
  get takesMore() {
    return false;
  }
}

class TickBoxes extends Question {
  #boxes;
  #none;
  #skip;

  constructor(microtask, name) {
    super(microtask);
    const none = { answer: [], text: "None of these", key: "N" };
    this.choices = [...choicesOf(microtask), none, SKIP].map((choice) => withInput(choice, "checkbox", name));
    this.#boxes = this.choices.slice(0, -2);
    [this.#none, this.#skip] = this.choices.slice(-2);

    this.element.firstChild.append(" ", element("span", { className: "muted small" }, "Tick all that apply."));
    this.element.append(
      element("div", { className: "choices boxes" }, ...this.#boxes.map((box) => box.label)),
      element("div", { className: "choices" }, this.#none.label, this.#skip.label),
    );
    // A tick clears "None of these" and "Skip", and each of those clears all else.
    for (const choice of this.choices) {
      choice.input.addEventListener("change", () => {
        if (choice.input.checked) this.answer = this.#boxes.includes(choice) ? this.#ticked : choice.answer;
      });
    }
  }

  get #ticked() {
    return this.#boxes.filter((box) => box.input.checked).map((box) => box.answer);
  }

  /** The ticks, [] for none of them, null for a skip, or undefined while there is no answer. */
  get answer() {
    if (this.#skip.input.checked) return null;
    return this.#ticked.length || this.#none.input.checked ? this.#ticked : undefined;
  }

  set answer(answer) {
    for (const box of this.#boxes) box.input.checked = Array.isArray(answer) && answer.includes(box.answer);
    this.#none.input.checked = answer?.length === 0;
    this.#skip.input.checked = answer === null;
  }

  get takesMore() {
    return !this.#none.input.checked && !this.#skip.input.checked;
  }
}

function questionFor(microtask, position) {
  return new (microtask.multiple ? TickBoxes : OneChoice)(microtask, `question-${position}`);
}

function choicesOf({ options, ordered, multiple }) {
  if (!options) {
    return [
      { answer: "yes", text: "Yes", key: "Y" },
      { answer: "no", text: "No", key: "N" },
    ];
  }
  const names = Array.isArray(options) ? options : Object.keys(options);
  // JavaScript moves an object's whole-number keys to the front, which would put 0 before -1.
  if (ordered && names !== options && !names.some(isNaN)) names.sort((a, b) => a - b);
  // On a scale from 0, the key 1 must not give the grade 0.
  const isDigit = (name) => /^\d$/.test(name);
  const ownKeys = (ordered || multiple) && names.some(isDigit);
  const spare = KEYS.filter((key) => !(ownKeys && isDigit(key)));
  return names.map((name) => ({ answer: name, text: name, key: ownKeys && isDigit(name) ? name : spare.shift() }));
}

function wordingOf({ id, question, yes }) {
  if (question) return question;
  if (yes) return `Is it ${new Intl.ListFormat("en", { type: "disjunction" }).format(yes)}?`;
  return id === "label" ? "Which is it?" : id;
}

function withInput(choice, type, name) {
  const input = element("input", { type, name, ariaKeyShortcuts: choice.key ?? null });
  const text = element("span", { dir: "auto" }, choice.text);
  const className = choice.answer === null ? "choice skip" : "choice";
  const hint = choice.key && choice.key !== choice.text ? [keyHint(choice.key)] : [];
  return { ...choice, input, label: element("label", { className }, input, text, ...hint) };
}

function scaleOf(labels) {
  // About as many letters as fit across a phone, by eye.
  const longest = Math.max(...labels.map((label) => label.querySelector("span").textContent.length));
  return element("div", { className: longest * labels.length > 30 ? "scale wordy" : "scale" }, ...labels);
}

function optionList(choices, microtask) {
  const options = choices.map(({ answer }) => new Option(answer, answer));
  return element("select", { ariaLabel: wordingOf(microtask) }, new Option("Choose…", ""), ...options);
}
