// Asks for a token.

import { setToken } from "../api.js";
import { byId } from "../dom.js";
import { reconnect } from "../live.js";
import { state, watch } from "../state.js";

const dialog = byId("token");
const form = dialog.querySelector("form");

export function askForToken(why) {
  form.querySelector("p").textContent = why;
  if (!dialog.open) dialog.showModal();
}

export function forgetToken() {
  setToken(null);
  reconnect();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(form.elements.token.value.trim(), form.elements.keep.checked);
  form.reset();
  dialog.close();
  reconnect();
});
form.elements.cancel.addEventListener("click", () => dialog.close());

watch(["connection"], () => state.connection === "locked" && askForToken(state.connectionError));
