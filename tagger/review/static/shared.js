const token = new URLSearchParams(location.search).get("token");

export const byId = (id) => document.getElementById(id);

export const address = (path, query = {}) => `${path}?${new URLSearchParams({ ...query, token })}`;

// Strings become text nodes, so a title can never become markup.
export function element(name, properties = {}, ...children) {
  const node = Object.assign(document.createElement(name), properties);
  node.append(...children);
  return node;
}

export function say(text, isError = false) {
  Object.assign(byId("message"), { textContent: text, className: isError ? "error" : "" });
}

export async function ask(path, query, body) {
  const options = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  const response = await fetch(address(path, query), options).catch(() => {
    throw new Error("Not stored: dancetag review is no longer running.");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}
