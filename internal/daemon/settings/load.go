package settings

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/viper"
	"go.yaml.in/yaml/v3"

	"github.com/ddsmond/ddsmond/internal/base/text"
)

// Sources says where settings come from. Flags beat variables, which beat the file.
type Sources struct {
	File           string          // YAML; empty for none
	VariablePrefix string          // "DDSMOND" reads DDSMOND_CAPTURE_ENABLED; empty reads none
	Flags          map[string]Flag // by key
}

// A Flag is a setting given on the command line.
type Flag struct{ Name, Value string }

// Load sets each field of target that a source gives, and leaves the rest as they are.
func Load[T any](target *T, from Sources) error {
	fields := Fields(target)
	layers := viper.New()
	if from.File != "" {
		nodes, err := readFile(from.File, fields)
		if err != nil {
			return err
		}
		for key, node := range nodes {
			layers.SetDefault(key, node)
		}
	}
	for _, field := range fields {
		variable := field.Variable(from.VariablePrefix)
		if from.VariablePrefix != "" {
			_ = layers.BindEnv(field.Key, variable) // fails only with no arguments
		}
		if flag, ok := from.Flags[field.Key]; ok {
			layers.Set(field.Key, flag)
		}
		switch given := layers.Get(field.Key).(type) {
		case *yaml.Node:
			if err := field.assign(given); err != nil {
				return inFile(from.File, err)
			}
		case Flag:
			if err := field.assign(nodeOf(given.Value)); err != nil {
				return fmt.Errorf("--%s: %w", given.Name, err)
			}
		case string:
			if err := field.assign(nodeOf(given)); err != nil {
				return fmt.Errorf("%s: %w", variable, err)
			}
		}
	}
	return nil
}

// nodeOf reads a variable or a flag. Only a list or a mapping is YAML there, so "[::1]:80" stays text.
func nodeOf(value string) *yaml.Node {
	var document yaml.Node
	bracketed := strings.HasPrefix(value, "[") && strings.HasSuffix(value, "]") || strings.HasPrefix(value, "{") && strings.HasSuffix(value, "}")
	if bracketed && yaml.Unmarshal([]byte(value), &document) == nil {
		return document.Content[0]
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: value}
}

// UnknownVariables maps each set variable that has the prefix but sets nothing to the nearest that
// does. They are worth a warning, not a stop: Kubernetes sets such names for a service.
func UnknownVariables(fields []Field, prefix string) map[string]string {
	var known []string
	for _, field := range fields {
		known = append(known, field.Variable(prefix))
	}
	unknown := map[string]string{}
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		if strings.HasPrefix(name, prefix+"_") && !slices.Contains(known, name) {
			unknown[name] = text.Nearest(name, known)
		}
	}
	return unknown
}
