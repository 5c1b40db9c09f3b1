package page

import (
	"embed"
	"io/fs"
	"net/http"
)

//go:embed static
var embedded embed.FS

// policy lets the browser run and load only these files, whatever a name from the network holds.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// Mount adds the page to routes.
func Mount(routes *http.ServeMux) {
	serve := func(files fs.FS) http.HandlerFunc {
		server := http.FileServerFS(files)
		return func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Security-Policy", policy)
			w.Header().Set("Cache-Control", "no-cache")
			server.ServeHTTP(w, r)
		}
	}
	static, _ := fs.Sub(embedded, "static") // the name is valid
	routes.Handle("GET /{$}", serve(static))
	routes.Handle("GET /static/{file}", serve(embedded))
}
