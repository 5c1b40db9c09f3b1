package agent_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ddsmond/ddsmond/agent"
	"github.com/ddsmond/ddsmond/internal/daemon/settings"
	"github.com/ddsmond/ddsmond/test/harness"
)

func defaults() []settings.Field { return settings.Fields(new(agent.DefaultConfig())) }

// spelt returns a default as a user would write it.
func spelt(f settings.Field) string {
	switch value := f.Value.Interface().(type) {
	case time.Duration:
		return regexp.MustCompile(`([hm])0s$`).ReplaceAllString(strings.Replace(value.String(), "h0m", "h", 1), "$1")
	case string:
		if value == "" {
			return `""`
		}
	case map[string]string:
		return "{}"
	}
	return fmt.Sprint(f.Value.Interface())
}

func meaning(f settings.Field) string {
	doc := f.Tag.Get("doc")
	if choices := f.Choices(); len(choices) > 0 {
		doc += " One of: " + strings.Join(choices, ", ") + "."
	}
	return doc
}

// entryFields returns the settings of each entry of a list of structs.
func entryFields(f settings.Field) []settings.Field {
	if t := f.Value.Type(); t.Kind() == reflect.Slice && settings.IsSection(t.Elem()) {
		return settings.FieldsOf(reflect.New(t.Elem()).Elem(), "")
	}
	return nil
}

func comment(indent, text string) (lines string) {
	for _, line := range regexp.MustCompile(`\S.{0,108}(\s|$)`).FindAllString(text, -1) {
		lines += indent + "# " + strings.TrimSpace(line) + "\n"
	}
	return lines
}

func TestGeneratedExample(t *testing.T) {
	text := "# yaml-language-server: $schema=ddsmond.schema.json\n#\n" +
		"# Every setting of ddsmond, with its default. Remove the # before one to change it.\n"
	section := ""
	for _, f := range defaults() {
		if f.Tag.Get("doc") == "" {
			t.Errorf("%s is not explained", f.Key)
		}
		indent := ""
		name := f.Key
		if own, inner, nested := strings.Cut(f.Key, "."); nested {
			indent = "  "
			name = inner
			if own != section {
				text = text + "\n" + own + ":\n"
				section = own
			}
		} else {
			text += "\n"
		}
		text += comment(indent, meaning(f))
		for _, inner := range entryFields(f) {
			text += comment(indent, "- "+inner.Key+": "+meaning(inner))
		}
		text += fmt.Sprintf("%s#%s: %s\n", indent, name, spelt(f))
	}
	harness.Generated(t, "../configs/ddsmond.yaml", text)

	for name, content := range map[string]string{"as it stands": text, "with every # removed": regexp.MustCompile(`(?m)^( *)#(\w)`).ReplaceAllString(text, "$1$2")} {
		path := filepath.Join(t.TempDir(), "ddsmond.yaml")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if config, err := agent.LoadConfig(path); err != nil || fmt.Sprint(config) != fmt.Sprint(agent.DefaultConfig()) {
			t.Errorf("the example, %s, gives %v and %v", name, config, err)
		}
	}
}

func TestEverySettingHasAVariable(t *testing.T) {
	for _, f := range defaults() {
		t.Run(f.Key, func(t *testing.T) {
			t.Setenv(f.Variable(agent.VariablePrefix), "{a: [b]}")
			if _, err := agent.LoadConfig(os.DevNull); err == nil || !strings.Contains(err.Error(), f.Variable(agent.VariablePrefix)) {
				t.Errorf("a value that fits no setting gives %v", err)
			}
		})
	}
}

type schema map[string]any

func objectSchema(fields []settings.Field) schema {
	properties := map[string]schema{}
	required := []string{}
	sections := map[string][]settings.Field{}
	for _, f := range fields {
		if own, inner, nested := strings.Cut(f.Key, "."); nested {
			f.Key = inner
			sections[own] = append(sections[own], f)
			continue
		}
		properties[f.Key] = valueSchema(f, f.Value.Type())
		properties[f.Key]["description"] = f.Tag.Get("doc")
		if f.Tag.Get("required") == "true" {
			required = append(required, f.Key)
		}
	}
	for name, inner := range sections {
		properties[name] = objectSchema(inner)
	}
	object := schema{"type": []string{"object", "null"}, "additionalProperties": false, "properties": properties}
	if len(required) > 0 {
		object["required"] = required
	}
	return object
}

func valueSchema(f settings.Field, t reflect.Type) schema {
	switch {
	case t == reflect.TypeFor[time.Duration](), t == reflect.TypeFor[agent.Size]():
		return schema{"anyOf": []schema{{"const": 0}, {"type": "string", "pattern": `^\s*([0-9.]+\s*[^0-9.\s]+\s*)+$|^0$`}}}
	case t.Kind() == reflect.Slice:
		return schema{"type": "array", "items": valueSchema(f, t.Elem())}
	case t.Kind() == reflect.Map:
		return schema{"type": "object", "additionalProperties": schema{"type": "string"}}
	case settings.IsSection(t):
		return objectSchema(entryFields(f))
	case t.Kind() == reflect.Bool:
		return schema{"type": "boolean"}
	case t.Kind() == reflect.Float64:
		return schema{"type": "number"}
	case len(f.Choices()) > 0:
		return schema{"enum": f.Choices()}
	case t.Kind() != reflect.Int:
		return schema{"type": "string"}
	}
	number := schema{"type": "integer"}
	for tag, keyword := range map[string]string{"min": "minimum", "max": "maximum"} {
		if bound, err := strconv.Atoi(f.Tag.Get(tag)); err == nil {
			number[keyword] = bound
		}
	}
	return number
}

func TestGeneratedSchema(t *testing.T) {
	root := objectSchema(defaults())
	root["$schema"], root["title"] = "http://json-schema.org/draft-07/schema#", "ddsmond settings"
	text, err := json.MarshalIndent(root, "", "  ")
	if err != nil {
		t.Fatal(err)
	}
	harness.Generated(t, "../configs/ddsmond.schema.json", string(text)+"\n")
}

const introduction = `# Configuration

<!-- Generated from agent.Config by ~make generate~. -->

ddsmond needs no configuration. From the strongest, settings come from:

1. flags, and ~--set key=value~ for any setting;
2. variables: ~DDSMOND_~ and the key in capitals, as in ~DDSMOND_CAPTURE_ENABLED=false~;
3. the YAML file that ~--config~ or ~DDSMOND_CONFIG~ names, or else ~/etc/ddsmond/ddsmond.yaml~.

~configs/ddsmond.yaml~ has every setting with a comment, and ~configs/ddsmond.schema.json~ is the schema for editors.

- Durations and sizes need a unit: ~500ms~, ~1m 30s~, ~7 days~, ~64 MiB~, ~1.5GB~. A bare number other than 0 is refused.
- In a variable or a flag, a list is ~a,b~ or ~[a, b]~, and a mapping is ~{name: value}~.
- A relative path in the file starts at the file's folder.
- An unknown key or a bad value ends the program with exit code 2, the line, and the nearest valid word.
  ~ddsmond check-config~ checks without starting, and with ~--json~ prints what is in force.
- SIGHUP reloads all of it, and first tries the new addresses, interfaces and folders: a reload that is refused disturbs nothing.
  Nor do changes to ~period~, ~listen~, ~log~, ~doctor~, ~metrics~, ~models~, ~http~, who may administer, and renewed certificates. Others close and reopen the sources, so counters start again.

| Key | Default | Meaning |
|---|---|---|
`

func TestGeneratedReference(t *testing.T) {
	text := strings.ReplaceAll(introduction, "~", "`")
	for _, f := range defaults() {
		value := "`" + spelt(f) + "`"
		if f.Value.IsZero() && f.Value.Kind() != reflect.Bool {
			value = ""
		}
		text += fmt.Sprintf("| `%s` | %s | %s |\n", f.Key, value, meaning(f))
		for _, inner := range entryFields(f) {
			text += fmt.Sprintf("| `%s[].%s` | | %s |\n", f.Key, inner.Key, meaning(inner))
		}
	}
	harness.Generated(t, "../docs/configuration.md", strings.ReplaceAll(text, "*", `\*`))
}
