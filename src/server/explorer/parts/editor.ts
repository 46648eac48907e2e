// The form for a query. It is a plain text area, to which browser/editor.ts adds colours and completion.
import { html, raw } from "npm:hono@4.13.27/html";
import { type Field, typeParameter } from "../../queries/parameters.ts";
import type { Content, Html } from "./text.ts";

interface Editor {
  sql: string;
  placeholder: string;
  fields: Field[];
  hasError?: boolean;
  /** Goes beside the Run button. */
  controls?: Content;
}

// deno-fmt-ignore
export function editorForm({ sql, placeholder, fields, hasError, controls }: Editor): Html {
  return html`<form method="get" id="query" class="panel">
    <label for="sql" class="unseen">SQL</label>
    <div class="editor">
      <textarea id="sql" name="sql" rows="${Math.min(16, Math.max(4, sql.split("\n").length + 1))}"
        placeholder="${placeholder}" spellcheck="false" autocapitalize="off" autocomplete="off" required
        ${hasError && raw('aria-invalid="true" aria-describedby="error"')}>${sql}</textarea>
    </div>
    <div id="fields" class="fields">${fieldInputs(fields)}</div>
    <div class="controls">
      <button class="primary">Run</button>
      ${controls}
      <small id="shortcuts" hidden><kbd>Ctrl</kbd> <kbd>Enter</kbd> runs · <kbd>Tab</kbd> completes</small>
    </div>
  </form>`;
}

/** The type that the query suggests is sent as nothing, so that it follows the query when that is edited. */
// deno-fmt-ignore
export function fieldInputs(fields: Field[]): Html {
  return html`${fields.map(({ name, value, isNumber, isSwitched }) => {
    const option = (type: string, isCurrent: boolean): Html =>
      html`<option value="${isCurrent === isSwitched ? type : ""}" ${isCurrent && "selected"}>${type}</option>`;
    return html`<label>${name} <input name="${name}" value="${value}"></label>
    <select name="${typeParameter(name)}" aria-label="Read as" title="The type of ${name}">
      ${option("number", isNumber)}${option("text", !isNumber)}
    </select>`;
  })}`;
}
