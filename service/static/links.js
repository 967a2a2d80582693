// Addresses within the page. Inputs travel in the fragment, which browsers never send to a server.

import { isObject } from "./schema.js";

export function addressOf({ route }) {
  return `#${route.replace("/v1", "")}`;
}

export function linkTo(question, { request, surplus }) {
  const bytes = new TextEncoder().encode(JSON.stringify({ request, surplus }));
  const encoded = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  const inputs = encoded.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return new URL(`${addressOf(question)}?${inputs}`, location.href).href;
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
