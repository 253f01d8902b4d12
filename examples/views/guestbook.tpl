% rebase('layout', { title: 'Guestbook' })
% setdefault('draft', {})
<form method="post">
  % if (defined('problem')) {
  <p role="alert">{{problem}}</p>
  % end
  <label>Name <input name="name" value="{{draft.name}}"></label>
  <label>Message <textarea name="message">{{draft.message}}</textarea></label>
  <button>Sign</button>
</form>
% for (const entry of entries) include('entry', entry)
% block('footer', () => {
<small>{{entries.length}} {{entries.length === 1 ? 'entry' : 'entries'}}, kept until the server stops.</small>
% })
