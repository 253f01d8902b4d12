<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{{title}}</title>
<style>
  body { max-width: 34rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 system-ui, sans-serif; }
  form, label { display: grid; gap: .25rem; }
  input, textarea, button { padding: .4rem; font: inherit; }
  button { justify-self: start; margin-top: .5rem; }
  article { margin: 1.5rem 0; padding-left: 1rem; border-left: 3px solid #ccc; }
  [role=alert] { color: #b00020; }
</style>
<h1>{{title}}</h1>
<main>
{{base}}
</main>
<footer>
% slot('footer')
</footer>
</html>
