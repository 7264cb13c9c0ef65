// Showing a task's data. It is only ever set as text, or as a checked address.
"use strict";

const WEB_ADDRESS = /^https?:\/\/\S+$/i;
const EXTENSIONS = {
  image: /^[^?#]*\.(avif|gif|jpe?g|png|svg|webp)([?#].*)?$/i,
  audio: /^[^?#]*\.(aac|flac|m4a|mp3|oga|ogg|opus|wav)([?#].*)?$/i,
};

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function keyHint(key) {
  return element("kbd", { ariaHidden: "true" }, key);
}

/** The elements that show an assignment. A task without data has only its id to show. */
function taskParts({ task, data }) {
  const isRecord = typeof data === "object" && data !== null && !Array.isArray(data);
  const fields = isRecord ? Object.entries(data) : [["text", data]];
  const filled = fields.filter(([, value]) => value !== null && value !== "");
  return (filled.length ? filled : [["text", task]]).map(([name, value]) => {
    const isPlain = ["text", "image", "audio"].includes(name);
    const caption = isPlain ? [] : [element("p", { className: "muted small", dir: "auto" }, name)];
    return element("div", {}, ...caption, renderValue(name, value));
  });
}

function renderValue(name, value) {
  if (typeof value === "object") return element("pre", {}, JSON.stringify(value, null, 2));
  const text = String(value);
  switch (kindOf(name, text)) {
    case "image":
      return media("image", element("img", { src: text, alt: "The image to label" }));
    case "audio":
      return media("sound", element("audio", { src: text, controls: true }), keyHint("P"));
    case "link":
      return element("a", { href: text, target: "_blank", rel: "noreferrer" }, text);
  }
  const isHeadline = name === "text" && text.length <= 200;
  return element("p", { className: isHeadline ? "text short" : "text", dir: "auto" }, text);
}

/** Only http, https and embedded media count as addresses. `javascript:` is just text. */
function kindOf(name, text) {
  const isAddress = WEB_ADDRESS.test(text);
  for (const [kind, extension] of Object.entries(EXTENSIONS)) {
    if (text.startsWith(`data:${kind}/`)) return kind;
    if (isAddress && (name === kind || extension.test(text))) return kind;
  }
  return isAddress ? "link" : "text";
}

function media(noun, player, ...more) {
  const frame = element("div", { className: "media" }, player, ...more);
  const message = `The ${noun} could not be loaded. Reload the page, or skip rather than guess.`;
  player.addEventListener("error", () => {
    frame.replaceWith(element("p", { className: "notice warn" }, message));
  });
  return frame;
}
