; dancetag's installer and uninstaller for Windows. build.py gathers the files and runs this.
;
; Only `bin` and the three `program` folders are ours to delete. The library lies elsewhere, in
; %LOCALAPPDATA%\dancetag, and nothing here touches it.

Target amd64-unicode
SetCompressor /SOLID ${COMPRESSOR}
!if ${COMPRESSOR} == lzma
    SetCompressorDictSize 32
!endif
RequestExecutionLevel user
ManifestDPIAware true

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include Sections.nsh
!include WinVer.nsh

!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\dancetag"
; It also marks a folder as ours.
!define UNINSTALLER "$INSTDIR\uninstall-dancetag.exe"
!define FAILED 2
!define ALREADY_EXISTS 183
!define RENAME_SECONDS 60

Var HadCommand

Name "dancetag"
OutFile "${OUTPUT}"
BrandingText "dancetag ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\dancetag"
InstallDirRegKey HKCU "${KEY}" "InstallLocation"

!define MUI_ICON "${FILES}/program/dancetag.ico"
!define MUI_UNICON "${MUI_ICON}"
!define MUI_COMPONENTSPAGE_NODESC
!define MUI_COMPONENTSPAGE_TEXT_TOP "dancetag finds each track's tempo and ballroom dance. \
    If you have used it before, your library and your corrections stay as they are."
!insertmacro MUI_PAGE_COMPONENTS
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TEXT "dancetag is installed. Its icon opens a page in your browser. \
    Press Quit on that page when you are done."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open dancetag now"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenPage
!define MUI_FINISHPAGE_LINK "Licences of the parts that dancetag uses"
!define MUI_FINISHPAGE_LINK_LOCATION "$INSTDIR\program\Licences.txt"
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program and its icon. \
    Your music, your library and your corrections stay."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Fail message
    MessageBox MB_OK|MB_ICONSTOP "${message}" /SD IDOK
    SetErrorLevel ${FAILED}
    Abort
!macroend

; Run one of steps.py's steps, with no console. The others go on if it fails.
!macro Step name failure
    nsExec::ExecToStack '"$INSTDIR\program\python.exe" "$INSTDIR\program\steps.py" ${name}'
    Pop $0
    Pop $1
    ${If} $0 != 0
        MessageBox MB_OK|MB_ICONEXCLAMATION "${failure}$\n$\n$1" /SD IDOK
        SetErrorLevel ${FAILED}
    ${EndIf}
!macroend

; Windows lets nobody write to a program while it runs.
!macro WaitUntilStopped program
    ${DoWhile} ${FileExists} "$INSTDIR\program\${program}"
        ClearErrors
        FileOpen $0 "$INSTDIR\program\${program}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "dancetag is still running. \
            Open it with its icon, press Quit on the page, and try again." /SD IDCANCEL IDRETRY`
            SetErrorLevel ${FAILED}
            Abort "dancetag is still running, so nothing was changed."
        ${EndIf}
    ${Loop}
!macroend

!macro RequireStopped
    !insertmacro WaitUntilStopped pythonw.exe
    !insertmacro WaitUntilStopped python.exe
!macroend

!macro RequireAlone
    System::Call 'kernel32::CreateMutex(p 0, i 0, t "dancetag-setup") p .r0 ?e'
    Pop $0
    ${If} $0 = ${ALREADY_EXISTS}
        !insertmacro Fail "dancetag's installer or uninstaller is open already."
    ${EndIf}
!macroend

!macro RequireOurs folder
    ${If} ${FileExists} "$INSTDIR\${folder}"
    ${AndIfNot} ${FileExists} "${UNINSTALLER}"
        !insertmacro Fail "dancetag did not make $INSTDIR\${folder}, so it is left alone. \
            Rename it, and try again."
    ${EndIf}
!macroend

; A virus scanner may hold new files for a while.
!macro RenameFolder from to
    StrCpy $1 0
    ${DoWhile} ${FileExists} "$INSTDIR\${from}"
        IntOp $1 $1 + 1
        ${If} $1 > ${RENAME_SECONDS}
            !insertmacro Fail "Another program is using $INSTDIR\${from}. \
                Close it, and run this installer again."
        ${ElseIf} $1 > 1
            Sleep 1000
        ${EndIf}
        Rename "$INSTDIR\${from}" "$INSTDIR\${to}"
    ${Loop}
!macroend

!macro DeleteLeftovers
    RMDir /r "$INSTDIR\program.new"
    RMDir /r "$INSTDIR\program.old"
!macroend

Section "dancetag and its icon"
    SectionIn RO
    !insertmacro RequireOurs program
    !insertmacro RequireOurs program.new
    !insertmacro RequireOurs program.old
    !insertmacro RequireStopped

    ; First, so that an installation that was cut short can be repeated or removed.
    ClearErrors
    SetOutPath "$INSTDIR"
    WriteUninstaller "${UNINSTALLER}"
    ${If} ${Errors}
        !insertmacro Fail "Cannot write to $INSTDIR."
    ${EndIf}
    WriteRegStr HKCU "${KEY}" "DisplayName" "dancetag"
    WriteRegStr HKCU "${KEY}" "DisplayIcon" "${UNINSTALLER}"
    WriteRegStr HKCU "${KEY}" "InstallLocation" "$INSTDIR"
    WriteRegStr HKCU "${KEY}" "UninstallString" '"${UNINSTALLER}"'
    WriteRegStr HKCU "${KEY}" "QuietUninstallString" '"${UNINSTALLER}" /S'
    WriteRegDWORD HKCU "${KEY}" "EstimatedSize" ${KB}
    WriteRegDWORD HKCU "${KEY}" "NoModify" 1
    WriteRegDWORD HKCU "${KEY}" "NoRepair" 1

    ; An older version works until this one is whole, and their modules never mix.
    !insertmacro DeleteLeftovers
    AllowSkipFiles off
    SetOutPath "$INSTDIR\program.new"
    File /r "${FILES}/program/*"
    SetOutPath "$INSTDIR"
    !insertmacro RequireStopped
    File /r "${FILES}/bin"
    !insertmacro RenameFolder program program.old
    !insertmacro RenameFolder program.new program
    WriteRegStr HKCU "${KEY}" "DisplayVersion" "${VERSION}"
    !insertmacro Step add-icons "dancetag is installed, but its icon could not be made. \
        Put this right, and run the installer again:"
    !insertmacro DeleteLeftovers
SectionEnd

Section /o "The dancetag command, for a terminal" Command
SectionEnd

Section
    ${If} ${SectionIsSelected} ${Command}
        WriteRegDWORD HKCU "${KEY}" "HasCommand" 1
        !insertmacro Step add-command "The command could not be added to your PATH."
    ${ElseIf} $HadCommand = 1
        WriteRegDWORD HKCU "${KEY}" "HasCommand" 0
        !insertmacro Step remove-command "The command could not be taken out of your PATH."
    ${EndIf}
SectionEnd

Function .onInit
    !insertmacro RequireAlone
    ${IfNot} ${AtLeastWin10}
        !insertmacro Fail "dancetag needs Windows 10 or later."
    ${EndIf}
    ReadRegDWORD $HadCommand HKCU "${KEY}" "HasCommand"
    ${GetParameters} $0
    ClearErrors
    ${GetOptions} $0 "/COMMAND" $1
    ${IfNot} ${Errors}
    ${OrIf} $HadCommand = 1
        !insertmacro SelectSection ${Command}
    ${EndIf}
FunctionEnd

Function OpenPage
    ; Wine's Exec would pass on our own output handles, with which Python may fail to start.
    ExecShell "" "$INSTDIR\program\pythonw.exe" '"$INSTDIR\program\steps.py" open-page'
FunctionEnd

Function un.onInit
    !insertmacro RequireAlone
FunctionEnd

Section Uninstall
    ; A copy of the uninstaller takes whatever folder it lies in for the installation.
    ReadRegStr $R0 HKCU "${KEY}" "InstallLocation"
    ${If} $R0 != $INSTDIR
    ${AndIfNot} ${FileExists} "$INSTDIR\program\Lib\site-packages\tagger"
        !insertmacro Fail "dancetag is not installed in $INSTDIR, so nothing was removed."
    ${EndIf}
    !insertmacro RequireStopped
    ; A first installation that was cut short has no Python, and made neither.
    ${If} ${FileExists} "$INSTDIR\program"
        !insertmacro Step remove-icons "dancetag's icon could not be removed."
        !insertmacro Step remove-command "The command could not be taken out of your PATH."
    ${EndIf}
    !insertmacro DeleteLeftovers
    RMDir /r "$INSTDIR\program"
    Delete "$INSTDIR\bin\dancetag.exe"
    RMDir "$INSTDIR\bin"
    ${If} ${FileExists} "$INSTDIR\program"
        !insertmacro Fail "Another program is using $INSTDIR\program. Close it, and try again."
    ${EndIf}
    Delete "${UNINSTALLER}"
    RMDir "$INSTDIR"
    ; The key may belong to a second installation, in another folder.
    ${IfNot} ${FileExists} "$R0\program"
        DeleteRegKey HKCU "${KEY}"
    ${EndIf}
SectionEnd
