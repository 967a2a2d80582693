// Addresses within the page. Inputs travel in the fragment, which browsers never send to a server.

import { isObject } from "./schema.js";

export const STUDY_ADDRESS = "#/study";

export function addressOf({ route, id }) {
  return id ? `${STUDY_ADDRESS}/${id}` : `#${route.replace("/v1", "")}`;
}

/** Draws the page at `address`, even if it is on show already. */
export function goTo(address) {
  if (location.hash === address) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = address;
}

export function linkTo({ route }, { request, surplus }) {
  const bytes = new TextEncoder().encode(JSON.stringify({ request, surplus }));
  const encoded = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const inputs = encoded.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return new URL(`${addressOf({ route })}?${inputs}`, location.href).href;
}

/** The present address, and its `inputs`: undefined if it has none, null if they cannot be read. */
export function readAddress() {
  const [address, encoded] = location.hash.split("?");
  return { address, inputs: encoded ? decode(encoded) : undefined };
}

function decode(encoded) {
  try {
    const text = atob(encoded.replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = Uint8Array.from(text, (letter) => letter.charCodeAt(0));
    const { request, surplus } = JSON.parse(new TextDecoder().decode(bytes));
    return isObject(request) ? { request, surplus: typeof surplus === "number" ? surplus : undefined } : null;
  } catch {
    return null;
  }
}
