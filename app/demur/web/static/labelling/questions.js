// A microtask's controls.
"use strict";

// With more options than there are digits for, a list takes the place of buttons.
const MOST_BUTTONS = 9;

class Question {
  #choices;
  #list = null;

  constructor(microtask, position) {
    this.id = microtask.id;
    // Null always skips, even where "skip" is one of the options.
    const skip = { answer: null, text: "Skip", key: "S" };
    const choices = choicesOf(microtask);
    if (choices.length > MOST_BUTTONS) this.#list = optionList(choices.splice(0), microtask);
    this.#choices = [...choices, skip].map((choice) => withButton(choice, `question-${position}`));

    const controls = [this.#list ?? [], this.#choices.map((choice) => choice.label)].flat();
    this.element = element(
      "fieldset",
      { className: "card question", tabIndex: -1 },
      element("legend", { dir: "auto" }, wordingOf(microtask)),
      element("div", { className: "choices" }, ...controls),
    );
    // The list and the Skip button beside it clear each other.
    this.#list?.addEventListener("change", () => (this.#choices[0].input.checked = false));
    this.#choices[0].input.addEventListener("change", () => this.#list && (this.#list.value = ""));
  }

  /** An option, null for a skip, or undefined while there is no answer. */
  get answer() {
    return this.#list?.value || this.#choices.find((choice) => choice.input.checked)?.answer;
  }

  set answer(answer) {
    if (this.#list) this.#list.value = answer ?? "";
    for (const choice of this.#choices) choice.input.checked = choice.answer === answer;
  }

  /** Answer by a shortcut. False if the key is not one of this question's. */
  press(key) {
    const choice = this.#choices.find((choice) => choice.key === key.toUpperCase());
    if (choice) this.answer = choice.answer;
    return Boolean(choice);
  }

  /** Focus the whole question, since a focus ring on its first choice would suggest that answer. */
  focus() {
    this.element.focus({ preventScroll: true });
    this.element.scrollIntoView({ block: "nearest" });
  }
}

function choicesOf({ yes, options }) {
  if (yes) {
    return [
      { answer: "yes", text: "Yes", key: "Y" },
      { answer: "no", text: "No", key: "N" },
    ];
  }
  const names = Array.isArray(options) ? options : Object.keys(options);
  return names.map((name, position) => ({ answer: name, text: name, key: String(position + 1) }));
}

function wordingOf({ id, question, yes }) {
  if (question) return question;
  if (yes) return `Is it ${new Intl.ListFormat("en", { type: "disjunction" }).format(yes)}?`;
  return id === "label" ? "Which is it?" : id;
}

function withButton(choice, name) {
  const input = element("input", { type: "radio", name, ariaKeyShortcuts: choice.key });
  const text = element("span", { dir: "auto" }, choice.text);
  const className = choice.answer === null ? "choice skip" : "choice";
  const label = element("label", { className }, input, text, keyHint(choice.key));
  return { ...choice, input, label };
}

function optionList(choices, microtask) {
  const options = choices.map(({ answer }) => new Option(answer, answer));
  return element("select", { ariaLabel: wordingOf(microtask) }, new Option("Choose…", ""), ...options);
}
