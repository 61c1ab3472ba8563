// The TextMate grammar, in the engine that VS Code uses.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { it } from 'node:test';

import oniguruma from 'vscode-oniguruma';
import textmate from 'vscode-textmate';

const read = (file) => readFileSync(new URL(`../../${file}`, import.meta.url));

it('colours each kind of token', async () => {
  await oniguruma.loadWASM(read('node_modules/vscode-oniguruma/release/onig.wasm'));
  const registry = new textmate.Registry({ onigLib: oniguruma, loadGrammar: () => JSON.parse(read('editors/vscode/polyrpc.tmLanguage.json')) });
  const grammar = await registry.loadGrammar('source.polyrpc');
  const colours = (line, before) =>
    grammar.tokenizeLine(line, before && grammar.tokenizeLine(before).ruleStack).tokens.filter(({ scopes }) => scopes.length > 1 && !scopes.at(-1).startsWith('meta'))
      .map(({ startIndex, endIndex, scopes }) => `${line.slice(startIndex, endIndex)} ${scopes.at(-1).split('.').slice(0, 2).join('.')}`);
  assert.deepEqual(colours('größe : Int = \\server: iffy. if x1 then 1.5 // "no"'), [
    'größe entity.name', 'Int entity.name', '= keyword.operator', '\\ keyword.operator', 'server storage.modifier',
    'if keyword.control', 'then keyword.control', '1.5 constant.numeric', '// "no" comment.line',
  ]);
  assert.deepEqual(colours('private type A').slice(0, 1), ['private type keyword.other']);
  assert.deepEqual(colours(' (_, as) as both if'), ['as keyword.control', 'if keyword.control']);
  assert.deepEqual(colours('"if" \\n""" 1', 'print """'), [
    '"if"  string.quoted', '\\n constant.character', '""" string.quoted', '1 constant.numeric',
  ]);
  assert.deepEqual(colours(' "a\\(f (1))\\n//"'), [
    '" string.quoted', 'a string.quoted', '\\( punctuation.section', '1 constant.numeric', ') punctuation.section',
    '\\n constant.character', '// string.quoted', '" string.quoted',
  ]);
});
