// The form for an event. Its fields have the event's own names, and empty ones are left out.

import { now } from "../clock.js";
import { tryEvent } from "../decisions.js";
import { h, heading, takeFocus } from "../dom.js";
import { currentScene } from "../scene.js";
import { state, update } from "../state.js";
import { inputText } from "../time.js";

const input = (label, name, more, isWide) =>
  h("label", { key: `${name} ${more.defaultValue}`, class: isWide ? "wide" : "" }, label, h("input", { name, ...more }));
const moment = (label, name, time, required) =>
  input(label, name, { type: "datetime-local", defaultValue: time ? inputText(time) : "", required }, true);
const number = (label, name, defaultValue, required) =>
  input(label, name, { type: "number", min: 0, step: "any", defaultValue, required });
const choice = (label, name, options, value, more) =>
  h("label", { key: label }, label,
    h("select", { name, value: value ?? options[0]?.[0], required: true, ...more },
      options.map(([id, text]) => h("option", { value: id }, text))));

const idOptions = (items) => items.map(({ id }) => [id, id]);
const quay = (value) => choice("Quay", "quay", idOptions(state.terminal.quays), value);
const crane = (value) => choice("Crane", "crane", idOptions(state.terminal.quays.flatMap((one) => one.cranes)), value);
const stretch = () => [number("From metre (empty: 0)", "from_m"), number("To metre (empty: the end)", "to_m")];
const check = (label, name) => h("label", { key: name, class: "check wide" }, h("input", { type: "checkbox", name }), label);
const period = () => [
  moment("From (empty: now)", "at"),
  moment("Until (empty: berthd assumes an end)", "until"),
  check("Until further notice", "indefinite"),
];

/** For each type of event: its label, the calls that it can be about, and its fields. */
const EVENT_FORMS = {
  "call.eta": {
    label: "New ETA",
    appliesTo: (call) => call.state !== "berthed" && call.state !== "arrived",
    fields: (call) => [moment("New ETA", "eta", call?.eta ?? now(), true)],
  },
  "call.delayed": {
    label: "Delay in handling",
    appliesTo: () => true,
    fields: () => [number("Minutes longer", "minutes", 60, true)],
  },
  "call.pinned": {
    label: "Pin",
    appliesTo: (call) => call.state !== "berthed",
    fields: (call) => [moment("Start", "start", call?.start), quay(call?.quay), number("Position (m)", "position_m", call?.position_m)],
  },
  "crane.down": {
    label: "Crane breakdown",
    fields: () => [crane(), period(), check("Stuck: no crane can pass it", "stuck")],
  },
  "crane.up": {
    label: "Crane back in service",
    fields: () => [crane(currentScene().outages.find((one) => !one.planned && one.end > now())?.crane), moment("From (empty: now)", "at")],
  },
  "quay.closed": { label: "Quay closure", fields: () => [quay(), stretch(), period()] },
  "quay.opened": { label: "Quay open again", fields: () => [quay(), stretch(), moment("From (empty: now)", "at")] },
};

function submit(submitted) {
  submitted.preventDefault();
  const event = {};
  for (const { name, type, value, checked } of submitted.target.elements) {
    if (!name || value === "") continue;
    event[name] = type === "checkbox" ? checked : type === "number" ? Number(value) : value;
  }
  if (event.call) update({ selected: event.call });
  tryEvent(event);
}

export function eventForm() {
  const { form } = state;
  if (!form) return null;
  const { appliesTo, fields } = EVENT_FORMS[form.kind];
  const { calls, plan } = currentScene();
  const unplaced = plan.unplaced.map(({ call }) => ({ id: call, name: call }));
  const suitable = appliesTo ? [...calls, ...unplaced].filter(appliesTo) : [];
  const call = suitable.find(({ id }) => id === form.call) ?? suitable[0];
  const setting = (key) => ({ target }) => update({ form: { ...form, [key]: target.value } });
  const kinds = Object.entries(EVENT_FORMS).map(([type, { label }]) => [type, label]);
  const vessels = suitable.map(({ id, name }) => [id, id === name ? id : `${name} (${id})`]);
  return [
    heading(["Report ", h("small", null, `times in ${state.terminal.timezone}`)], () => update({ form: null })),
    h("form", { onSubmit: submit },
      choice("What", "type", kinds, form.kind, { onChange: setting("kind"), ref: takeFocus }),
      appliesTo && choice("Vessel", "call", vessels, call?.id, { onChange: setting("call") }),
      fields(call),
      input("Note", "note", { maxLength: 500 }, true),
      h("div", { class: "buttons wide" }, h("button", { class: "primary" }, "Try it"))),
  ];
}
