package monitoring

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"

	"github.com/ddsmond/ddsmond/xtypes"
	"github.com/ddsmond/ddsmond/xtypes/idl"
)

// modelMark starts the TOPIC_DATA of a writer whose model has classes that are not built in. Their
// IDL follows, deflated. A TypeObject would not do: the derived types have lost the annotations.
const modelMark = "ddsmond.model/1\n"

func announceClasses(types []*xtypes.Type) ([]byte, error) {
	text, err := idl.Print(types, idl.PrintOptions{})
	if err != nil {
		return nil, err
	}
	announced := bytes.NewBufferString(modelMark)
	packer, _ := flate.NewWriter(announced, flate.BestCompression) // the level is valid
	_, err = io.WriteString(packer, text)
	err = errors.Join(err, packer.Close())
	if err != nil {
		return nil, err
	}
	if len(text) > maxModelText {
		return nil, fmt.Errorf("the added classes take more than %d KiB of IDL", maxModelText>>10)
	}
	if announced.Len() > maxAnnouncedModel {
		return nil, fmt.Errorf("the added classes take more than %d KiB of compressed IDL", maxAnnouncedModel>>10)
	}
	return announced.Bytes(), nil
}

// announcedModel returns the model of a writer with this TOPIC_DATA.
func announcedModel(announced []byte) (*Model, error) {
	packed, marked := bytes.CutPrefix(announced, []byte(modelMark))
	if !marked {
		return BuiltinModel(), nil
	}
	text, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), maxModelText+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxModelText {
		return nil, fmt.Errorf("it is longer than %d bytes", maxModelText)
	}
	spec, err := idl.Parse("announced model", string(text))
	if err != nil {
		return nil, err
	}
	return NewModel(spec.Types...)
}
