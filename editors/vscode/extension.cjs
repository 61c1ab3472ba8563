const { LanguageClient } = require('vscode-languageclient/node');

const client = new LanguageClient('PolyRPC', { command: 'polyrpc', args: ['lsp'] }, { documentSelector: [{ scheme: 'file', language: 'polyrpc' }] });

exports.activate = () => client.start();
exports.deactivate = () => client.stop();
