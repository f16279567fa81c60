# The HMI's own texts.

# Command keys
Reset (command): Restablecer
Start (command): Arrancar
Stop (command): Parar
Hold (command): Retener
Unhold (command): Continuar
Suspend (command): Suspender
Unsuspend (command): Reanudar
Abort (command): Abortar
Clear (command): Borrar falla
Complete (command): Completar
"Next: {}": "Siguiente: {t}"

# The frame, and logging in
Overview: Resumen
Safety and controls: Seguridad y mandos
This machine's display is too large to draw: El sinóptico de esta máquina es demasiado grande para dibujarlo
Alarms: Alarmas
Trends: Tendencias
OEE: OEE
Audit: Auditoría
Simulator: Simulador
Simulated hardware: Equipo simulado
anonymous: anónimo
Log in: Ingresar
Log out: Salir
Log in as one of the controller's users: Ingrese como uno de los usuarios del controlador
Name: Nombre
Password: Contraseña
Give a name and a password: Indique un nombre y una contraseña
No link: Sin enlace
Live: En vivo
Forced: Forzado
"Stale: this panel has lost the HMI server. Values are old. Stop the machine at its own buttons":
  "Sin actualizar: este panel perdió el servidor HMI. Los valores son antiguos. Pare la máquina con sus propios botones"
"Stale: {} is not answering. Values are old, and only Stop and Abort are sent":
  "Sin actualizar: {} no responde. Los valores son antiguos y solo se envían Parar y Abortar"
No answer yet, so it is being sent again. Use the buttons at the machine:
  Aún no hay respuesta, así que se está reenviando. Use los botones de la máquina
The controller has now taken it: El controlador ya lo aceptó
The controller has not taken it. Use the buttons at the machine: El controlador no lo aceptó. Use los botones de la máquina
Halted by: Detenida por
No alarm is active: Sin alarmas activas
"{} to acknowledge": "{} por reconocer"

# On any page
"On": Sí
"Off": "No"
Cancel: Cancelar
Confirm: Confirmar
Save: Guardar
Saved: Guardado
Switch on: Activar
Switch off: Desactivar
Value: Valor
Values: Valores
Machine: Máquina
State: Estado
Time: Hora
Now: Ahora
Search: Buscar
All: Todas
Export CSV: Exportar CSV
Period: Periodo
"Until (empty: now)": "Hasta (vacío: ahora)"
It arrived too late, and was not carried out: La orden llegó demasiado tarde y no se ejecutó
The controller is not answering: El controlador no responde
"The controller did not answer: look at the machine before you try again":
  "El controlador no respondió: observe la máquina antes de reintentar"
Your role does not allow this: Su rol no lo permite
The scan is not running: El ciclo de control no está en marcha
That value cannot be used: Ese valor no es válido
This takes a number with no unit, such as 1250 or 12.5: Se requiere un número sin unidad, como 1250 o 12,5
"{} can be read in two ways. Type {} or {}": "{} se puede leer de dos maneras. Escriba {} o {}"
"{} can be read in two ways. Put a space after each comma, and write 1250 or 12.5 without one":
  "{} se puede leer de dos maneras. Ponga un espacio tras cada coma, y escriba 1250 o 12.5 sin coma"
This takes a whole number: Se requiere un número entero

# Overview, and a machine's page
No data: Sin datos
Rate against target: Ritmo frente a la meta
Good: Buenos
Defective: Defectuosos
Recipe: Receta
An hour ago: Hace una hora
There is no such machine, or its controller is not answering: Esa máquina no existe, o su controlador no responde
Operate: Operar
Lab: Laboratorio
Recipes: Recetas
Parameters: Parámetros
Diagnostics: Diagnóstico
Run the product out, and end the batch?: ¿Vaciar la máquina y terminar el lote?
Complete the batch: Completar el lote

# Drawings
Magnet: Electroimán
Bowl: Tolva
Track: Pista
Jets: Sopladores
Amplitude: Amplitud
Drive level: Excitación
Air: Aire
Mains contactor: Contactor de red
Bottle at the exit: Botella en la salida
Track full: Pista llena
Bowl low: Tolva baja
Cups: Ventosas
Pusher: Empujador
Infeed: Entrada
To the wrapper: A la envolvedora
To the reject bin: Al rechazo
Vacuum: Vacío
Chain: Cadena
In position: En posición
Linings open: Fundas abiertas
Magazine low: Cargador bajo
No lamps: Sin focos
Discharge full: Descarga llena
Turn over: Voltear
Drain: Escurrir
Turn back: Enderezar
Let go: Soltar
Pump: Bomba
Infeed open: Entrada abierta
Filler ready: Llenadora lista
Tank low: Tanque bajo
Doses in ml: Dosis en ml
Speed: Velocidad
Flow: Caudal
Last dose: Última dosis
Chlorine: Cloro
Height: Altura
Motor: Motor
Clamped: Sujeta
Lid locked: Tapa trabada
At rest: En reposo

# Alarms, the journal and the audit trail
Alarm: Alarma
Active, not acknowledged: Activa, sin reconocer
Active: Activa
Gone, not acknowledged: Normalizada, sin reconocer
Follows from another: Consecuencia de otra
Shelved: Pospuesta
History: Historial
Acknowledge: Reconocer
Acknowledge all: Reconocer todas
Change: Cambio
User: Usuario
Comment: Comentario
Cause and remedy: Causa y solución
Priority: Prioridad
First out: Primera falla
Shelve: Posponer
Unshelve: Reponer
Shelving hides the alarm. The machine still reacts to it:
  Posponer oculta la alarma. La máquina sigue reaccionando a ella
For: Durante
Newer: Más recientes
Older: Más antiguos
These are the newest: Estos son los más recientes
These are the oldest: Estos son los más antiguos
"Only the latest {} are exported": "Solo se exportan los últimos {}"
pushbutton: botonera
What: Qué
Was: Antes
Refused: Rechazo

# Trends and OEE
Tag: Variable
Unit: Unidad
From: Desde
To: Hasta
Availability: Disponibilidad
Performance: Rendimiento
Quality: Calidad
Running: En marcha
Downtime by cause: Tiempo de paro por causa
No downtime: Sin paros
other causes: otras causas

# The lab
Sample: Muestra
Material: Material
Operator: Operador
Apparent density: Densidad aparente
Stack: Columna
Describe the sample: Describir la muestra
Give the operator's name: Indique el nombre del operador
Abandon: Abandonar
Give up this sample?: ¿Abandonar esta muestra?
Records and reports: Registros e informes
Go to the sample: Ir a la muestra
Last sample: Última muestra
No sample has been judged yet: Aún no se ha evaluado ninguna muestra
the next step: el siguiente paso
Take from the balance: Tomar de la balanza
"Clamped: start sieving": "Sujeta: tamizar"
Finish the run: Finalizar el ensayo
Balance: Balanza
Time left: Tiempo restante
Mass: Masa
Mass, g: Masa, g
Enter: Ingresar
Charge: Carga
"Charge, {} to {} g": "Carga, de {} a {} g"
Pan: Fondo
Frame: Tamiz
Weigh again: Volver a pesar
Recovery: Recuperación
Verdict: Dictamen
D50: D50
Opening: Abertura
Passing: Pasante
Correct: Corregir
Reason: Motivo
Choose a run first: Elija primero un ensayo
The report is being made: Se está preparando el informe
Give a reason. The old values are kept with it: Indique un motivo. Los valores anteriores se guardan con él

# Recipes and parameters
Plant file: Archivo de planta
Edited: Editado
"Edited; the file has {}": "Editado; el archivo tiene {}"
In use: En uso
Select: Seleccionar
Edit: Editar
Delete: Eliminar
Source: Origen
New recipe: Nueva receta
"Change over to {}?": "¿Cambiar a {}?"
"Delete {}?": "¿Eliminar {}?"
There is a recipe of that name already: Ya existe una receta con ese nombre
"{} is written as JSON, such as [850, 425], true or null":
  "{} se escribe como JSON, por ejemplo [850, 425], true o null"
Parameter: Parámetro
Meaning: Significado
Bounds: Límites

# Jogging and forcing
Mode: Modo
Jog: Mando manual
Hold a key to move, after the horn. The interlocks stay in force:
  Mantenga pulsada una tecla para mover, tras la bocina. Los enclavamientos siguen activos
Forcing: Forzado
Force: Forzar
Force on: Forzar a 1
Force off: Forzar a 0
"Force {}? The machine may move": "¿Forzar {}? La máquina puede moverse"
Nothing is forced: No hay nada forzado
Release: Liberar
Release all: Liberar todo

# Diagnostics
Signal: Señal
Terminal: Borne
Raw: Valor crudo
Links: Enlaces
Device: Dispositivo
Errors: Errores
Answers: Responde
Scan: Ciclo de control
Last scan: Último ciclo
Longest scan: Ciclo más largo
Overruns: Ciclos excedidos
Storage: Almacenamiento
In order: En orden

# Maintenance
Task: Tarea
Every: Cada
Used up: Consumido
Last done: Última vez
Due: Vencida
Never: Nunca
Sign off: Firmar
Note: Nota
Running hours: Horas de marcha
Tasks due: Tareas vencidas
days: días
running hours: horas de marcha
products: productos

# The simulator's page
"Simulator: these keys break simulated hardware. A real plant has no such page":
  "Simulador: estas teclas provocan fallas en el equipo simulado. Una planta real no tiene esta página"
The simulator is not answering: El simulador no responde
Under power: Con energía
nothing: nada
Damage: Daños
none: ninguno
Fault: Falla
Inject: Provocar
"Mend {}": "Reparar {}"
