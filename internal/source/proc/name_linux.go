package proc

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/prometheus/procfs"

	"github.com/ddsmond/ddsmond/internal/convention/ros"
)

// An interpreter runs the script that its first argument names, after its own options.
type interpreter struct {
	name *regexp.Regexp
	// valueLetters are the short options that take the rest of their word, or else the next. attachedLetters
	// take only the rest. After programLetters comes program text, and after moduleLetters the script's name.
	valueLetters, attachedLetters, programLetters, moduleLetters string
	// valueWords take the next word, and programWords are followed by program text.
	valueWords, programWords []string
}

func named(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(` + pattern + `)[\d.]*$`) }

var interpreters = []interpreter{
	{name: named(`(python|pypy)[\d.]*[dt]?`), valueLetters: "WX", programLetters: "c", moduleLetters: "m", valueWords: []string{"--check-hash-based-pycs"}},
	{name: named(`ruby`), valueLetters: "ICEr", attachedLetters: "FKTWix", programLetters: "e"},
	{name: named(`perl`), valueLetters: "I", attachedLetters: "CDFMdimx", programLetters: "eE"},
	{name: named(`lua|luajit`), valueLetters: "lj", attachedLetters: "O", programLetters: "e"},
	{
		name: named(`julia`), valueLetters: "CHJLpt", programLetters: "eE",
		valueWords: []string{"--sysimage", "--load", "--threads", "--procs"}, programWords: []string{"--eval", "--print"},
	},
	{
		name: named(`node|nodejs`), valueLetters: "Cr", programLetters: "ep",
		valueWords: []string{"--require", "--import", "--loader", "--conditions", "--env-file"}, programWords: []string{"--eval", "--print"},
	},
	{name: named(`java`), valueWords: []string{"-cp", "-classpath", "--class-path", "-p", "--module-path", "--add-modules", "--add-opens", "--add-exports"}},
	{name: named(`mono|dotnet`), valueWords: []string{"--config", "--depsfile", "--runtimeconfig", "--roll-forward"}},
	{name: named(`ld-linux.*\.so|ld-musl.*\.so`), valueWords: []string{"--library-path", "--preload", "--argv0", "--audit"}},
	{name: named(`qemu-\w+(-static)?`), valueWords: []string{"-L", "-E", "-U", "-0", "-g", "-r", "-s", "-cpu"}},
}

func interpreterNamed(name string) *interpreter {
	for i := range interpreters {
		if interpreters[i].name.MatchString(name) {
			return &interpreters[i]
		}
	}
	return nil
}

func nameOf(p procfs.Proc, comm string) string {
	args, _ := p.CmdLine()
	executable, _ := p.Executable()
	return programName(strings.TrimSuffix(executable, " (deleted)"), comm, args)
}

// programName returns the executable's name or, for an interpreter, its script's.
// The executable is empty when it is denied; comm never is, but is cut to 15 bytes.
func programName(executable, comm string, args []string) string {
	name := filepath.Base(executable)
	if executable == "" {
		name = comm
		if len(args) > 0 && (strings.HasPrefix(baseName(args[0]), comm) || interpreterNamed(baseName(args[0])) != nil) {
			name = baseName(args[0])
		}
	}
	if runner := interpreterNamed(name); runner != nil && len(args) > 1 {
		if slices.ContainsFunc(args, ros.StartsDaemon) {
			return ros.DaemonProgram
		}
		return cmp.Or(runner.script(args[1:]), name)
	}
	return name
}

// script returns the name of what the arguments run. Program text is no name, and may hold a secret.
func (in *interpreter) script(args []string) string {
	for i := 0; i < len(args); i++ {
		arg := args[i]
		word, _, _ := strings.Cut(arg, "=")
		switch {
		case arg == "-" || slices.Contains(in.programWords, word):
			return ""
		case slices.Contains(in.valueWords, arg):
			i++
		case !strings.HasPrefix(arg, "-") && baseName(arg) != "":
			return baseName(arg)
		case strings.HasPrefix(arg, "-") && !strings.HasPrefix(arg, "--"):
			// Short options may share a word, up to the first that takes a value.
			at := strings.IndexAny(arg, in.valueLetters+in.attachedLetters+in.programLetters+in.moduleLetters)
			if at < 0 {
				continue
			}
			letter := arg[at : at+1]
			rest := arg[at+1:]
			switch {
			case strings.Contains(in.programLetters, letter):
				return ""
			case strings.Contains(in.moduleLetters, letter) && rest != "":
				return rest
			case strings.Contains(in.valueLetters, letter) && rest == "":
				i++
			}
		}
	}
	return ""
}
