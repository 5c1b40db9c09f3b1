package xmltree

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/ddsmond/ddsmond/internal/base/textfile"
)

// ReadFile returns the root of the file at path.
func ReadFile(path string) (*Element, error) {
	text, err := textfile.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return (&parser{text: text}).document(path)
}

// Parse returns the root of data, which errors call name. It takes the encodings of [textfile.Decode],
// whatever the declaration says. A fault of syntax is a [*textfile.Error]. No entity is ever fetched or defined.
func Parse(name string, data []byte) (*Element, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return (&parser{text: text}).document(name)
}

// Is reports whether decoded text starts as XML does.
func Is(text string) bool { return strings.HasPrefix(strings.TrimSpace(text), "<") }

type parser struct {
	text string
	// at is the position of the byte at offset.
	at     textfile.Position
	offset int
	nodes  int
	root   *Element
	open   []*openElement
}

type openElement struct {
	*Element
	content strings.Builder
}

func (p *parser) document(name string) (*Element, error) {
	p.at = textfile.Position{File: name, Line: 1, Column: 1}
	decoder := xml.NewDecoder(strings.NewReader(blankAsides(p.text)))
	for {
		p.advance(int(decoder.InputOffset()))
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return p.finish()
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			err = errors.New(syntax.Msg)
		}
		if err != nil {
			p.advance(int(decoder.InputOffset()))
		} else {
			err = p.take(token)
		}
		if err != nil {
			return nil, p.at.Errorf("%w", err)
		}
	}
}

// blankAsides turns comments and declarations into spaces. Vendors take "--" in a comment and any
// version or encoding, and encoding/xml does not.
func blankAsides(text string) string {
	out := []byte(text)
	for at := 0; at < len(text); at++ {
		if text[at] != '<' {
			continue
		}
		for _, marks := range [][2]string{{"<!--", "-->"}, {"<?", "?>"}, {"<![CDATA[", "]]>"}} {
			if !strings.HasPrefix(text[at:], marks[0]) {
				continue
			}
			inside, _, closed := strings.Cut(text[at+len(marks[0]):], marks[1])
			if !closed {
				return string(out)
			}
			length := len(marks[0]) + len(inside) + len(marks[1])
			if marks[1] != "]]>" {
				copy(out[at:], strings.Repeat(" ", length))
			}
			at += length - 1
			break
		}
	}
	return string(out)
}

func (p *parser) advance(offset int) {
	for ; p.offset < min(offset, len(p.text)); p.offset++ {
		switch b := p.text[p.offset]; {
		case b == '\n':
			p.at.Line++
			p.at.Column = 1
		case utf8.RuneStart(b):
			p.at.Column++
		}
	}
}

func (p *parser) take(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		return p.start(token)
	case xml.EndElement:
		if len(p.open) == 0 {
			return fmt.Errorf("</%s> closes nothing", token.Name.Local)
		}
		last := p.open[len(p.open)-1]
		if last.Name != token.Name.Local {
			return fmt.Errorf("</%s> does not close the <%s> of line %d", token.Name.Local, last.Name, last.Position.Line)
		}
		last.Content = strings.TrimSpace(last.content.String())
		p.open = p.open[:len(p.open)-1]
	case xml.CharData:
		if len(p.open) > 0 {
			p.open[len(p.open)-1].content.Write(token)
		} else if strings.Trim(string(token), " \t\n\x1a") != "" {
			return errors.New("expected an XML element, found text")
		}
	}
	return nil
}

func (p *parser) start(tag xml.StartElement) error {
	p.nodes += 1 + len(tag.Attr)
	switch {
	case p.nodes > MaxNodes:
		return fmt.Errorf("the file has more than %d elements and attributes", MaxNodes)
	case len(p.open) >= MaxDepth:
		return fmt.Errorf("elements nest more than %d deep", MaxDepth)
	case len(p.open) == 0 && p.root != nil:
		return fmt.Errorf("<%s> follows the end of the root element", tag.Name.Local)
	}
	e := &Element{Name: tag.Name.Local, Position: p.at}
	seen := map[string]bool{}
	for _, a := range tag.Attr {
		if a.Name.Space != "" || a.Name.Local == "xmlns" {
			continue
		}
		if seen[a.Name.Local] {
			return fmt.Errorf("the attribute %s is repeated", a.Name.Local)
		}
		seen[a.Name.Local] = true
		e.Attributes = append(e.Attributes, Attribute{a.Name.Local, a.Value})
	}
	if p.root == nil {
		p.root = e
	} else {
		parent := p.open[len(p.open)-1]
		parent.Children = append(parent.Children, e)
	}
	p.open = append(p.open, &openElement{Element: e})
	return nil
}

func (p *parser) finish() (*Element, error) {
	if len(p.open) > 0 {
		last := p.open[len(p.open)-1]
		return nil, p.at.Errorf("the file ends before the <%s> of line %d is closed", last.Name, last.Position.Line)
	}
	if p.root == nil {
		return nil, p.at.Errorf("the file has no XML element")
	}
	return p.root, nil
}
