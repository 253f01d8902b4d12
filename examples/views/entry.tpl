<article>
  <strong>{{name}}</strong>
  <div>{{message}}</div>
</article>
