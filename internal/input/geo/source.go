package geo

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strings"

	"github.com/arealmc/arealmc/internal/input/foreign"
	"github.com/arealmc/arealmc/internal/input/text"
	"github.com/arealmc/arealmc/internal/prose"
)

// The limits of a map.
const (
	maxMemberBytes  = 1 << 30 // of a file in a zip archive
	maxLayerBytes   = 1 << 30 // of a layer's text once it is UTF-8, with a GeoPackage's shapes
	maxGeoJSONBytes = 256 << 20
	maxFeatures     = 2_000_000
	maxCells        = 50_000_000 // features × properties
)

var errTooLarge = fmt.Errorf("it has more than %d features, %d cells or %d GiB of values; "+
	"keep only those that you need", maxFeatures, maxCells, maxLayerBytes>>30)

func checkSize(features, fields int) error {
	if features > maxFeatures || int64(features)*int64(fields) > maxCells {
		return errTooLarge
	}
	return nil
}

// A Source is a GeoJSON file, a GeoPackage, a shapefile, or a zip archive of one shapefile.
type Source struct {
	File string
	Data []byte
	// Beside reads a shapefile's other parts. It may be nil.
	Beside   func(name string) ([]byte, error)
	Layer    string // of a GeoPackage; empty if it has only one
	Encoding string // of text; empty if the file decides

	columnsOnly bool
	log         *text.Log
}

var (
	jsonObject  = regexp.MustCompile(`^\x{feff}?\s*\{\s*"`)
	featureList = regexp.MustCompile(`"features"\s*:\s*\[|"FeatureCollection"`)
)

func hasEnding(name, ending string) bool { return strings.EqualFold(path.Ext(name), ending) }

func isSQLite(data []byte) bool { return bytes.HasPrefix(data, []byte("SQLite format 3\x00")) }

// Recognises reports whether a file is a [Source], or the table of a shapefile.
func Recognises(file string, data []byte) bool {
	start := data[:min(len(data), 1<<16)]
	_, shapefiles := shapefilesIn(data)
	isPart := (hasEnding(file, ".shp") || hasEnding(file, ".dbf")) && bytes.IndexByte(start, 0) >= 0
	return isPart || shapefiles != nil || isSQLite(data) || jsonObject.Match(start) && featureList.Match(start)
}

// Columns reads the features' properties, and not their shapes.
func (s Source) Columns(log *text.Log) (*Layer, error) {
	s.columnsOnly = true
	return s.Read(log)
}

// Read reads the features' shapes and properties.
func (s Source) Read(log *text.Log) (*Layer, error) {
	if s.log = log; s.Beside == nil {
		s.Beside = func(string) ([]byte, error) { return nil, fs.ErrNotExist }
	}
	if isSQLite(s.Data) {
		return s.readGeoPackage()
	}
	if s.Layer != "" {
		return nil, text.Errorf(s.File, 0, "a layer is named, but only a GeoPackage has layers; remove the key")
	}
	switch archive, members := shapefilesIn(s.Data); {
	case len(members) > 1:
		return nil, text.Errorf(s.File, 0, "the archive holds %s; unpack it and name one .shp file",
			prose.Count(len(members), "shapefile"))
	case len(members) == 1:
		s.File, s.Beside = members[0], func(name string) ([]byte, error) { return readMember(archive, name) }
		return s.readShapefile(nil)
	case hasEnding(s.File, ".shp"), hasEnding(s.File, ".dbf"):
		return s.readShapefile(s.Data)
	}
	layer, err := s.readGeoJSON()
	if known := foreign.Refuse(s.File, s.Data); err != nil && known != nil && !Recognises(s.File, s.Data) {
		return nil, known
	}
	return layer, err
}

// shapefilesIn returns the names of the shapefiles in data, if that is a zip archive.
func shapefilesIn(data []byte) (archive *zip.Reader, names []string) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, nil
	}
	for _, file := range archive.File {
		if hasEnding(file.Name, ".shp") && !strings.HasPrefix(file.Name, "__MACOSX/") {
			names = append(names, file.Name)
		}
	}
	return archive, names
}

func readMember(archive *zip.Reader, name string) ([]byte, error) {
	file, err := archive.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() < 0 || info.Size() > maxMemberBytes {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", maxMemberBytes>>20)
	}
	content := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	_, err = content.ReadFrom(file) // which fails if there is more than the archive said
	return content.Bytes(), err
}

// readShapefile gathers a shapefile's parts. The content of the one that is named may be given.
func (s Source) readShapefile(named []byte) (*Layer, error) {
	own := path.Ext(s.File)
	f := shapefile{Source: s, stem: strings.TrimSuffix(s.File, own)}
	for _, part := range []struct {
		ending           string
		content          *[]byte
		shapes, optional bool
	}{
		{".shp", &f.shp, true, false}, {".dbf", &f.dbf, false, false},
		{".prj", &f.prj, true, true}, {".cpg", &f.cpg, false, true},
	} {
		var err error
		switch isNamed := strings.EqualFold(part.ending, own); {
		case part.shapes && s.columnsOnly:
		case isNamed && named != nil:
			*part.content = named
		case isNamed:
			*part.content, err = s.Beside(s.File)
		default:
			if *part.content, err = s.Beside(f.stem + part.ending); errors.Is(err, fs.ErrNotExist) {
				*part.content, err = s.Beside(f.stem + strings.ToUpper(part.ending))
			}
		}
		if err != nil && (!part.optional || !errors.Is(err, fs.ErrNotExist)) {
			return nil, text.Errorf(s.File, 0, "cannot read %s: %w; keep all the parts of a shapefile together",
				f.stem+part.ending, err)
		}
	}
	return f.read()
}
