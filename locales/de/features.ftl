group-writing =
    .label = Schreiben
group-appearance =
    .label = Darstellung

demo-feature-title =
    .label = Schnellbefehle
demo-feature-description = Mit <code>/</code> fügen Sie Tabellen, Listen und Links ein. Mehr dazu in der <a data-l10n-name="docs">Anleitung</a>.

campaign-title =
    .label = Spendenknopf
campaign-description = Farbe und Beschriftung des Spendenknopfs.

offline-sync-title =
    .label = Offline-Synchronisierung
offline-sync-description = Behält Ihre Notizen auf diesem Gerät und gleicht sie ab, sobald Sie wieder online sind.

shared-notebooks-title =
    .label = Geteilte Notizbücher
shared-notebooks-description = Mehrere Personen schreiben <em>gleichzeitig</em> in einem Notizbuch.

gpu-rendering-title =
    .label = GPU-Darstellung
gpu-rendering-description = Zeichnet lange Notizen mit der Grafikkarte, damit sie flüssiger scrollen.

density-title =
    .label = Listendichte
    .variant-compact = Kompakt
    .variant-comfortable = Bequem
    .variant-touch = Touch
density-description = Wie viel Platz jede Notiz in der Liste bekommt.

voice-notes-title =
    .label = Sprachnotizen
voice-notes-description = Nimmt eine Notiz auf und wandelt sie in Text um.

feature-labs-empty = Zurzeit gibt es nichts auszuprobieren.
feature-labs-reset = Zurücksetzen
    .aria-label = Zurücksetzen: { $feature }
feature-labs-reset-all = Standardwerte wiederherstellen
feature-labs-locked = In dieser Version lässt sich das nicht ändern.
feature-labs-killed = Das ist vorübergehend ausgeschaltet.
feature-labs-blocked = Dafür muss „{ $feature }“ eingeschaltet sein.
feature-labs-restart-notice = Die Änderungen gelten nach einem Neustart.
feature-labs-restart = Jetzt neu starten
